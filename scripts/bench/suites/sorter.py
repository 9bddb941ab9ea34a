"""The block sorter by itself."""

from bench.checks import check, mean
from bench.inputs import MIB, part
from bench.programs import Program, child
from bench.results import Report, Results
from bench.tables import number, table

DIVBWT = Program("divbwt", child("divbwt"))
_OURS = Program("block sorter", child("block_sorter"), agrees_with=DIVBWT)
_FILES = ["english", "source100", "binary", "dna", "html"]


def sorter(results: Results) -> Report:
    """The BWT of a block of 32 MiB on one thread, beside libdivsufsort's"""
    rows, ratios = [], []
    for name in _FILES:
        trips = [results.get(program, part(name, 32 * MIB)) for program in (_OURS, DIVBWT)]
        ours, theirs = (1e9 * trip.forward.seconds / trip.original for trip in trips)
        rows.append([name, number(ours), number(theirs), number(ours / theirs, 2)])
        ratios.append(ours / theirs)
    return Report(
        [table(["ns for each byte", "bwzip", "`divbwt`", "ratio"], rows)],
        [check("the block sorter ÷ `divbwt`, mean", 0.53, mean(ratios))],
    )
