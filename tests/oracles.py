"""The definitions of the index structures, written as plainly as possible."""

import numpy as np
import pydivsufsort


def naive_order(text):
    """The positions of all suffixes in sorted order, the empty one first."""
    return sorted(range(len(text) + 1), key=lambda position: text[position:])


def naive_bwt(text):
    order = naive_order(text)
    return order.index(0), bytes(text[position - 1] for position in order if position)


def naive_rows(text):
    """For each position, the row of its suffix."""
    return np.argsort(naive_order(text)).tolist()


def naive_psi(text):
    rows = naive_rows(text)
    return [rows[(position + 1) % len(rows)] for position in naive_order(text)]


def fast_bwt(text):
    primary, bwt = pydivsufsort.bw_transform(np.frombuffer(text, np.uint8).copy())
    return primary, bwt.tobytes()
