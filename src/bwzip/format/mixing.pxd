"""The numbers of the mixing models that their kernel needs when it is compiled.

The size of a number is its count of bits. A node is a kind of decision, with weights of its own.
"""

from libc.stdint cimport uint32_t

cdef enum:  # The two topics of decisions.
    RANK = 0
    LENGTH = 1

cdef enum:
    NODES = 32  # Of each topic.
    LOGITS = 1024  # 512 confidences for each of the two guesses.
    LOGIT_SHIFT = 14  # From the mixer's sum to a logit.
    EVEN_BIN = 0  # The bin of least confidence, which also takes bits that are not predicted.
    CERTAIN_MISS = 32767  # The unit of an error.

cdef enum:  # Tallies.
    FIRST_STEP_SIZE = 12  # A step starts as the smallest number of this size, and shrinks to it.
    LARGEST_CREDITED_SIZE = 6  # A longer run counts no more than one whose length has this size.
    PAIR_BITS = 9  # Of the hash of a pair of bytes.

cdef enum:  # Ranks.
    MEAN_RANK_UNIT = 1024  # `mean_rank` is the mean size of the ranks, in these units.
    MEAN_RANK_RATE = 5
    MIDDLE_MEAN_RANK = 2560  # From here on, the first question is whether a rank reaches 4,
    HIGH_MEAN_RANK = 5120  # and from here on, whether it reaches 16.
    FAR_RANK_BITS = 7
    FAR_RANK = 1 << FAR_RANK_BITS
    MOST_FAR_MISSES = 2  # After a far rank with more misses, the next ones are not predicted,
    LONGEST_PAUSE = 31  # but no more than so many.

cdef enum:  # The nodes of ranks. Node k, from 0 to 6, asks if a rank from 2**k on reaches 2**(k+1).
    NODE_STARTING_AT_4 = 7
    NODE_STARTING_AT_16 = 8
    OWN_NODE_CUTS = 16  # While a range is halved, each cut below this has a node of its own,
    NODE_OF_CUT = 7  # which is this plus the cut.
    NODE_OF_ALIGNMENT = 23  # Any other cut has this plus its number of trailing zeros.

cdef enum:  # Lengths. Node k, from 0 on, asks if the size of a length less 1 is above k.
    MAX_LENGTH_SIZE = 23  # A chunk has at most 2**23 bytes.
    LAST_SIZE_NODE = 13  # It serves all larger sizes too.
    PREDICTED_BITS = 2  # So many bits after the leading one are predicted,
    NODES_OF_A_SIZE = 3  # with so many nodes for each size from 2 on,
    LAST_SIZE_WITH_NODES = 7  # up to this one.
    CERTAIN_CHANCE = 1 << 16
    CHANCE_DOUBT = 1 << 10  # Added to both sides of a chance, to keep its odds finite.


cdef inline uint32_t hash_pair(uint32_t one, uint32_t other) noexcept nogil:
    """The same for both orders."""
    return (min(one, other) | max(one, other) << 8) * 0x9E3779B1u >> (32 - PAIR_BITS)
