"""Runs each way of inverting on a BWT in bytes."""

import samples

from bwzip.inversion import lookup
from bwzip.inversion.lookup import tables
from bwzip.inversion.scan import invert_by_scan
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime.arrays import MIB, as_bytes, rechunk

TEXTS = [name for name in samples.HARD if name != "empty"]


def run(how, primary, bwt, folder, memory=80 * MIB, threads=1, **options):
    with samples.job(folder, memory, threads) as job:
        pieces = rechunk([as_bytes(bwt)], len(bwt) // 3 + 1)
        text = b"".join(
            part.tobytes() for part in how(pieces, len(bwt), primary, job, 1, **options)
        )
        assert job.free == memory
    return text, job.collector.stats()


def scan(primary, bwt, folder, slots, threads=1, memory=80 * MIB, **changes):
    plan = ScanPlan.of(len(bwt), 80 * MIB, threads, slots)._replace(**changes)
    return run(invert_by_scan, primary, bwt, folder, memory, threads, plan=plan)[0]


def packed(bwt, size, primary, job, share, samples=None):
    measured = tables.measure(bwt, size, 80 * MIB, job)
    return lookup.invert_by_packed_lookup(measured, primary, job, share, samples)
