"""The block sorter: induced sorting (SA-IS; Nong, Zhang and Chan, 2009), behind one function.

A suffix is of type S if it is smaller than the next, and of type L if it is greater. An S suffix
after an L suffix is *LMS* (leftmost S), and an *LMS substring* runs from one such position to the
next, both included. The rows of the suffixes that begin with one symbol are its *bucket*.

1. Give each LMS substring a *name*, its rank among the distinct ones (`naming.py`). The names, in
   the order of the text, are the *reduced text*, which has about a third of the length.
2. Sort the reduced text in the same way (`recursion.py`). That is the order of the LMS suffixes.
3. Put those at the ends of their buckets. One scan forwards then *induces* the order of the L
   suffixes, and one backwards that of the S suffixes (`_induce.pyx`).

If only the BWT is wanted, step 3 reads a far shorter text (`abridged.py`). What does not suit
induced sorting goes to the base cases (`base.py`). All working arrays lie in the unused part of
the suffix array, or in a fixed reserve (`room.py`).
"""

import contextlib

from bwzip.runtime.arrays import Array, Bytes
from bwzip.transform.sorter import base, recursion
from bwzip.transform.sorter.room import NoRoomError

__all__ = ["sort_suffixes"]


def sort_suffixes(text: Bytes, order: Array, bwt: Bytes | None = None) -> int:
    """Sort the suffixes of one byte or more, and return the row of the first. The empty has none.

    `order` has an int32 for each byte, and gets the suffix array. If `bwt` is given, `order` is
    only working space, and `bwt` gets the byte before each suffix, and any byte for the first.
    It may be `text` itself. Less than 1 MiB more is allocated, whatever the text.
    """
    if base.sort_by_comparing(text, 256, order):
        if bwt is not None:
            bwt[:] = text.take(order - 1)
        return int(order.argmin())
    if len(text) >= base.SMALL:
        with contextlib.suppress(NoRoomError):  # Near-random data, on which the library is quick.
            return recursion.sort_bytes(text, order, bwt)
    return base.sort_by_library(text, order, bwt)
