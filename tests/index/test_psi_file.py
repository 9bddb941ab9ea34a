import itertools

import numpy as np
import pytest
from index.calls import call
from oracles import naive_psi

import bwzip
from bwzip import index
from bwzip.index import psi_file


def test_every_cut_and_flip_of_a_psi_file_is_refused(monkeypatch):
    monkeypatch.setattr(psi_file, "GROUP", 8)
    packed = call(index.psi, b"abracadabra, banana")
    damaged = [packed[:size] for size in range(len(packed))] + [packed + b"\0"]
    for at in range(len(packed)):
        damaged.append(packed[:at] + bytes([packed[at] ^ 1 << at % 8]) + packed[at + 1 :])
    for data in damaged:
        with pytest.raises(bwzip.BWZError):
            call(index.unpsi, data)


def test_of_all_forged_psi_files_only_the_true_ones_are_read():
    counts = np.bincount(list(b"aab"), minlength=256)
    true = {tuple(naive_psi(text)): text for text in (b"aab", b"aba", b"baa")}
    for values in itertools.product(range(4), repeat=4):
        forged = b"".join(map(bytes, psi_file.encode(counts, [np.array(values, np.uint32)])))
        if values in true:
            assert call(index.unpsi, forged) == true[values]
        else:
            with pytest.raises(bwzip.BWZError):
                call(index.unpsi, forged)
