"""The base cases: comparing for the shortest texts, and pydivsufsort."""

import numpy as np

from bwzip.runtime.arrays import KIB, Array, Bytes
from bwzip.transform.sorter._substrings import list_suffixes, make_keys, settle_ties, write_numbers

# In symbols. Up to SHORT, comparing costs less than pydivsufsort takes to set up its buckets.
SHORT = 3 * KIB
# Below this many bytes, too few LMS substrings repeat for induced sorting to be the quicker.
SMALL = 128 * KIB
_KEYS_PER_SUFFIX = 6  # Comparing gives up after so many: a long repeat takes quadratic time.


def sort_by_comparing(text: Array, symbols: int, order: Array) -> bool:
    """Write the suffix array of a short text without long repeats, or else return False."""
    if len(text) > SHORT:
        return False
    suffixes, keys = np.empty((len(text), 2), np.int32), np.empty(len(text), np.uint64)
    list_suffixes(suffixes)
    make_keys(text, symbols, suffixes, keys)
    keys.sort()
    if not settle_ties(text, symbols, suffixes, keys, _KEYS_PER_SUFFIX * len(text)):
        return False
    write_numbers(keys, order)
    return True


def sort_by_library(text: Bytes, order: Array, bwt: Bytes | None) -> int:
    """As `sort_suffixes`."""
    from bwzip.transform.sorter import library

    if bwt is None:
        library.call("divsufsort", text, order)
        return int(order.argmin())
    first_row = library.call("divbwt", text, bwt, order) - 1
    bwt[:first_row] = bwt[1 : first_row + 1]  # It has a row for the empty suffix, and no blank.
    return first_row
