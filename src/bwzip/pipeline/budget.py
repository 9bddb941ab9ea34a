"""Divides the budget and the threads between frames. Nothing here shapes the output."""

import math
from typing import NamedTuple

from bwzip.options import Options
from bwzip.runtime.arrays import KIB, MIB

OVERHEAD = 48 * MIB  # The interpreter, its imports, and the buffers of reading and writing.
SMALL_FRAME = 128 * KIB  # Up to here, threads cost more than they save.
# From about 30 MiB a frame is decoded by two threads or more. On one, it would outlast a short
# last frame.
_LARGE_NEED = 224 * MIB


class FramePlan(NamedTuple):
    """How frames of one size share the machine."""

    queued: int  # Frames under way beside the one being read; with none, reading waits.
    workers: int  # Those of them that are worked on at once.
    memory: int  # For each frame.

    def threads(self, options: Options, number: int) -> int:
        """The threads of frame `number`. Any `workers` frames in a row have them all together."""
        return (options.threads + number % self.workers) // self.workers


def working_memory(options: Options) -> int:
    return options.memory - OVERHEAD


def one_at_a_time(options: Options) -> FramePlan:
    return FramePlan(queued=0, workers=1, memory=working_memory(options))


def plan(options: Options, need: int, incoming: int, *, flexible: bool = False) -> FramePlan:
    """Plan for frames that take `incoming` bytes to hold and `need` bytes to process in RAM.

    A `flexible` frame can get more threads while it is under way, and so may begin with one.
    """
    spare = working_memory(options) - incoming
    # More frames than workers keep the threads busy while a finished frame waits for its turn.
    queued = min(spare // need, 2 * options.threads)
    if queued < 1 or options.threads == 1:
        return one_at_a_time(options)
    workers = options.threads // 2 if need >= _LARGE_NEED and not flexible else options.threads
    return FramePlan(queued, workers=min(queued, workers), memory=spare // queued)


def threads_by_work(threads: int, own: float, others: float) -> int:
    """A frame's part of the threads, if it has so much work left, and the other frames so much.

    It is mostly rounded up, since an idle core costs more than sharing a frame does.
    """
    return math.ceil(threads * own / (own + others) - 0.25) if own > 0 else 0


def count_passes(size: int, options: Options) -> int:
    """The passes for the largest frame of an input of `size` bytes, if no filter shrinks it."""
    from bwzip import transform

    largest = min(size, options.frame_size)
    return transform.count_passes(largest, working_memory(options)) if largest else 0
