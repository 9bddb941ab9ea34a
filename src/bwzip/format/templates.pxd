"""The constants of stage 21, the templates filter, by their names in docs/format.md."""

# The prediction of a byte.
cdef enum:
    HISTORY = 32  # A distance is judged by so many bytes before the one that it predicts.
    STREAK_WEIGHT = 4  # What each of its latest hits in a row adds to its score.
    TRUSTED_STREAK = 4  # After so many hits in a row, no other distance is considered.
    LONG_ORDER = 6  # New distances come from the last place where so many bytes occurred,
    SHORT_ORDER = 3  # or so many.
    PLACE_BITS = 16  # Of an index into each of the two tables of those places.
    CHECK_BITS = 11  # The next bits of the hash, which are kept with a place.

# The decisions.
cdef enum:
    INPUTS = 5  # The contexts of each decision.
    HIT_BITS = 16  # Of an index into the weights for hits.
    NIBBLE_BITS = 16  # Of an index into the trees of weights for the bits of a nibble.
    WEIGHT_SHIFT = 3  # From the unit of a weight to that of a logit.
    CHANCE_BITS = 14
    ERROR_SHIFT = 6  # From a chance to an error that can be multiplied by a rate in 16 bits.
    RATE_SHIFT = 7  # From that product to the unit of a weight.
    MAX_USES = 31
    # A weight that was used n times learns at LEAST_RATE + EARLY_RATE / (n + RATE_DELAY).
    LEAST_RATE = 18
    EARLY_RATE = 256
    RATE_DELAY = 3
