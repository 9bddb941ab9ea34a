"""Steps 1 and 2 of a pass, on one thread: the paper's sa_int and bwt_int."""

import numpy as np

from bwzip.native.counts import count_bytes
from bwzip.runtime.arrays import Bytes, empty
from bwzip.transform._suffixes import gather
from bwzip.transform.block import Block, Wanted, allocate_bwt
from bwzip.transform.renaming import Renaming
from bwzip.transform.sorter import sort_suffixes


def sort_on_one_thread(text: Bytes, gt_bits: Bytes | None, wanted: Wanted) -> Block:
    """Sort a block, given its gt bits against the tail, or None if there is no tail."""
    size, counts, last = len(text), count_bytes(text), int(text[-1])
    renaming = Renaming.of(counts, last)
    if not wanted.needs_order:  # The sorter is much quicker if it gives only the BWT.
        if gt_bits is None:
            padded = allocate_bwt(size, last)
            blank = sort_suffixes(text, empty(size, np.int32), padded[:size])
        else:
            padded, blank = renaming.sort_to_bwt(text, gt_bits)
        return Block(padded, size, blank, last, counts, None)

    if gt_bits is None:
        order = empty(size, np.int32)
        sort_suffixes(text, order)
    else:
        order = renaming.sort_to_order(text, gt_bits)
    if wanted.samples:
        wanted.samples.find_rows(order)
    padded = allocate_bwt(size, last)
    blank = gather(text, order, padded)
    return Block(padded, size, blank, last, counts, [order] if wanted.positions else None)
