"""The log of the bytes that the substrings read.

A substring keeps its slot, so each round logs a *column* with one byte for each slot. The byte that
slot s read in round r has the address r * slots + s. An idle slot logs a byte that nothing reads.
On the tape, a column is a chunk for each range of slots, so that a range can be read by itself.
"""

from typing import NamedTuple

import numpy as np

from bwzip.inversion.buckets import Pool, Ranges
from bwzip.inversion.entries import ROW, SLOT, entry_size
from bwzip.inversion.scan._log import log_bytes, transpose
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.runtime.arrays import Array, Bytes
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape
from bwzip.runtime.workspace import Workspace

_BYTE = ROW  # The field in which a copy of a header carries its byte through the buckets.
_NOTED_AT_ONCE = 4096


class Log(NamedTuple):
    tape: Tape
    plan: ScanPlan

    @property
    def rounds(self) -> int:
        return len(self.tape) // len(self.plan.slot_ranges)

    @property
    def size(self) -> int:
        return self.rounds * self.plan.slots

    def read_range(self, index: int, buffer: Bytes, by_slot: Bytes) -> None:
        """Write to `by_slot` the bytes of each slot of a range, in the order of the text.

        Both arrays have room for all rounds of the range. Its space on the tape is not given back:
        many small, scattered holes can take the file system longer than all the rounds.
        """
        slots, ranges = self.tape.chunk_size(index), len(self.plan.slot_ranges)
        by_round = buffer[: self.rounds * slots].reshape(self.rounds, slots)
        for number, column in enumerate(by_round):
            column[:] = self.tape.read(number * ranges + index, column)
        transpose(by_round, by_slot)


class LogWriter:
    """If even one column is too large for memory, its bytes go through a bucket for each range."""

    def __init__(self, plan: ScanPlan, space: Workspace, job: Job) -> None:
        self._tape, self._plan = job.tape(), plan
        self._buckets: Ranges | None = None
        if plan.slots <= plan.column:
            self._column = space.zeros(plan.slots)
        else:
            self._column = space.zeros(plan.slot_ranges.step)
            counts = [len(plan.slot_ranges)]
            self._pool = Pool.for_ranges(space, job, plan.column, counts, plan.slots, plan.word)
            space.reserve(2 * plan.threads * _NOTED_AT_ONCE * entry_size(plan.word))
            self._buckets = self._new_buckets()

    def add(self, headers: Array, read: Array) -> None:
        """Note the bytes that some substrings read in this round, from any thread."""
        if self._buckets is None:
            log_bytes(headers, read, 0, self._column)
            return
        for at in range(0, len(headers), _NOTED_AT_ONCE):
            noted = headers[at : at + _NOTED_AT_ONCE].copy()
            noted[:, _BYTE] = read[at : at + _NOTED_AT_ONCE]
            self._buckets.add(noted)

    def end_round(self) -> None:
        ranges = self._plan.slot_ranges
        for index, first in enumerate(ranges):
            count = min(ranges.step, self._plan.slots - first)
            if self._buckets is None:
                self._tape.append(self._column[first : first + count])
                continue
            for noted in self._buckets.drain(index):
                log_bytes(noted, noted[:, _BYTE].astype(np.uint32), first, self._column)
            self._tape.append(self._column[:count])
        if self._buckets:
            self._buckets.close()
            self._buckets = self._new_buckets()

    def finish(self) -> Log:
        if self._buckets:
            self._buckets.close()
        return Log(self._tape, self._plan)

    def _new_buckets(self) -> Ranges:
        shift = self._plan.slot_shift
        return Ranges(
            self._pool, len(self._plan.slot_ranges), lambda noted: noted[:, SLOT] >> shift
        )
