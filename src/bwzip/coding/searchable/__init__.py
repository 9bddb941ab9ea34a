"""The searchable model: a coded BWT that can be entered at any row, with sampled positions.

    body       checksums, stage, preamble_size, preamble, chunk...
    chunk      directory, group...
    group      the counts of its bytes, page..., the samples of as many positions as it has places
    page       marks, the counts at its middle, and the runs from there upwards and downwards

A *place* is an index into the BWT: a row, not counting the primary one. A *mark* says which sample
a place is. A *passage* is the text from one sampled position to the next. The preamble, each
directory and each group are *parts*: they have checks of their own, so a query reads only a few.

encoding.py and decoding.py take whole frames, and `bwzip.search` answers queries. This module
imports none of them, since a query should not wait for the others to load.
"""
