"""Divides the budget and the threads between frames. Nothing here shapes the output."""

from typing import NamedTuple

from bwzip.options import Options
from bwzip.runtime.arrays import KIB, MIB

OVERHEAD = 48 * MIB  # The interpreter, its imports, and the buffers of reading and writing.
SMALL_FRAME = 128 * KIB  # Up to here, threads cost more than they save.
# From about 30 MiB a frame gets two threads or more. On one, it would outlast a short last frame.
_LARGE_NEED = 224 * MIB


class Plan(NamedTuple):
    """How frames of one size share the machine."""

    slots: int  # Frames in flight beside the one being read; with none, reading waits.
    lanes: int  # Those of them that are worked on at once.
    memory: int  # For each frame.

    def threads(self, options: Options, number: int) -> int:
        """The threads of frame `number`. Any `lanes` frames in a row have them all together."""
        return (options.threads + number % self.lanes) // self.lanes


def working_memory(options: Options) -> int:
    return options.memory - OVERHEAD


def plan(options: Options, need: int, incoming: int) -> Plan:
    """Plan for frames that take `incoming` bytes to hold and `need` bytes to process in RAM."""
    spare = working_memory(options) - incoming
    # Slots beyond the lanes keep the threads busy while a finished frame waits for its turn.
    slots = min(spare // need, 2 * options.threads)
    if slots < 1 or options.threads == 1:
        return Plan(slots=0, lanes=1, memory=working_memory(options))
    lanes = options.threads // 2 if need >= _LARGE_NEED else options.threads
    return Plan(slots, lanes=min(slots, lanes), memory=spare // slots)


def count_passes(size: int, options: Options) -> int:
    """The passes for the largest frame of an input of `size` bytes, if no filter shrinks it."""
    from bwzip import transform

    largest = min(size, options.frame_size)
    return transform.count_passes(largest, working_memory(options)) if largest else 0
