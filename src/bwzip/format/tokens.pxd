"""The numbers of the token model that its kernel needs when it is compiled."""

cdef enum:  # A token holds a rank and a length, each less 1 and clipped.
    LENGTH_BITS = 3
    LONG_RUN = 1 << LENGTH_BITS  # From here on a length needs a symbol of its own,
    FAR_RANK = 32  # and so does a rank.
    VERY_LONG_RUN = LONG_RUN + 255  # From here on a length needs three more.
    VERY_LONG_BITS = 24

cdef enum:  # The means that choose a token's queue. A rate is a right shift.
    MEAN_UNIT = 256
    MEAN_RANK_RATE = 3
    MEAN_RANK_LEVELS = 8
    MEAN_LENGTH_RATE = 2
    LONG_MEAN_LENGTH = 384

cdef enum:  # The queues.
    RANK_QUEUE = 0
    LENGTH_QUEUE = 1
    LONG_QUEUE = 2
    TOKEN_QUEUES = 3
    QUEUES = TOKEN_QUEUES + 2 * MEAN_RANK_LEVELS
