"""Inversion by scan, in a fixed amount of memory (the paper's section 5).

plan       how the budget is divided
chunks     the BWT on a tape, with what its lf needs
rounds     the round loop, with `batches`, `marks` and `log`
assembly   from the placed pieces and the log to the text
sampled    the first substrings, if the rows of evenly spaced positions are known
"""

from collections.abc import Iterable, Iterator

import numpy as np

from bwzip.inversion.entries import FIELDS, entry_size
from bwzip.inversion.ranking import place_pieces
from bwzip.inversion.samples import Samples
from bwzip.inversion.scan.assembly import assemble
from bwzip.inversion.scan.chunks import Chunks
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.inversion.scan.rounds import FirstSubstrings, run_rounds
from bwzip.inversion.scan.sampled import SampledStarts
from bwzip.runtime.arrays import Bytes
from bwzip.runtime.job import Job

_ROUNDS, _RANKING, _ASSEMBLY = 0.7, 0.1, 0.2  # Their shares of the time, for the progress.
_BYTES_PER_INDEX_BYTE = 400  # The lists that locate chunks and spills grow with the text.


def invert_by_scan(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    job: Job,
    share: float,
    samples: Samples | None = None,
    plan: ScanPlan | None = None,
) -> Iterator[Bytes]:
    """Yield the text. Only tests bring a `plan` of their own."""
    with job.reserve(min(size // _BYTES_PER_INDEX_BYTE, job.free // 2)):
        sampled = SampledStarts(samples, size) if samples else None
        plan = plan or ScanPlan.of(size, job.free, job.threads, sampled.slots if sampled else 0)
        chunks = Chunks(bwt, size, primary, plan.chunk, job)
        if sampled:
            first = sampled.first_substrings(chunks, plan.word, job)
        else:
            first = FirstSubstrings([np.zeros((1, FIELDS), plan.word)], slots=1)

        pieces, log = run_rounds(chunks, first, plan, job, share * _ROUNDS)

        count = pieces.size // entry_size(plan.word)
        if sampled and sampled.are_dense:
            placed = sampled.place_by_slot(pieces, plan.word, job)
        else:
            placed = place_pieces(pieces, plan.word, size, log.size, job, share * _RANKING)
            placed = sampled.confirm(placed) if sampled else placed
        yield from assemble(placed, count, log, size, job, share * _ASSEMBLY)
