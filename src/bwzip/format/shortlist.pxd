"""The numbers of the shortlist model that its kernels need when they are compiled.

A rate is a right shift, so a larger one is slower. Means count in units of 1 / MEAN_UNIT.
"""

cdef enum:
    LANES = 16  # The bytes on the shortlist: the latest one, and 15 candidates for the next.
    SYMBOLS = 16  # Of every queue.
    LAST_CANDIDATE = 14  # The rank of the byte that leaves the shortlist when another one enters.
    ESCAPE = 15  # The rank that stands for a byte which is not on the shortlist.
    LONG_RUN = 15  # The class of a length from which on a second symbol is added to it.

cdef enum:  # Scores. A byte's three counts add up to less than 2**16 - LANES.
    FAST_RATE = 2
    FAST_CREDIT = 2048
    FAST_CREDIT_BY_CLASS = 1536  # A longer run earns so much more for each class,
    LAST_CREDITED_CLASS = 4  # up to this one.
    SLOW_RATE = 5
    SLOW_CREDIT = 368
    AFTER_RATE = 6
    AFTER_CREDIT = 256

cdef enum:
    MEAN_UNIT = 256
    MEAN_RANK_RATE = 4
    ESCAPE_SIZE = 8  # What an escape counts for in the mean of the ranks' sizes.
    MEAN_ESCAPE_RATE = 3
    OWN_FAST_RATE = 1  # The three means of the lengths' classes: two of each byte's own runs,
    OWN_SLOW_RATE = 4
    OVERALL_RATE = 3  # and one of all runs.
    OWN_FAST_WEIGHT = 2
    OWN_SLOW_WEIGHT = 5
    OVERALL_WEIGHT = 1
    EXPECTED_SHIFT = 8  # From the weighted sum of those means to eighths of a class.

cdef enum:  # The queues.
    SHARE_LEVELS = 6
    MEAN_RANK_LEVELS = 5
    LENGTH_LEVELS = 11
    ESCAPE_LEVELS = 8
    RANK_QUEUES = 0
    LENGTH_QUEUES = RANK_QUEUES + SHARE_LEVELS * MEAN_RANK_LEVELS
    ESCAPE_QUEUES = LENGTH_QUEUES + 2 * LENGTH_LEVELS
    LONG_QUEUE = ESCAPE_QUEUES + ESCAPE_LEVELS
    QUEUES = LONG_QUEUE + 1

cdef enum:  # Phrases.
    LONGEST_PHRASE = 7
    MOST_PREFIXES = 128
    MOST_PHRASES = MOST_PREFIXES * SYMBOLS
    ROOT_CHANCE = (1 << 24) - MOST_PHRASES  # So that every phrase can have 1 more.
    LEAST_PREFIX_CHANCE = 1 << 17
