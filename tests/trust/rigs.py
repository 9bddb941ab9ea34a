"""Makes small inputs take the paths of large ones, and makes the system fail on demand."""

import contextlib
import io
import mmap
import os
import threading
from collections import Counter

import pytest
import samples

from bwzip import frame, inversion, transform
from bwzip.files import output
from bwzip.index import texts
from bwzip.inversion.scan.plan import ScanPlan
from bwzip.pipeline import frame_queue
from bwzip.runtime.arrays import rechunk
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import DEFLATE, Scratch

# Each seeded sample is this many times larger, for a long run by hand.
WIDEN = int(os.environ.get("BWZIP_TEST_WIDEN", "1"))


def no_small_frames(patch):
    patch.setattr(frame, "SMALL_TO_ENCODE", 0)
    patch.setattr(frame, "SMALL_TO_DECODE", 0)


def everything_on_disk(patch):
    no_small_frames(patch)
    patch.setattr(Scratch, "_hold", lambda self, size: False)


def threads_for_any_size(patch):
    patch.setattr(frame_queue, "SMALL_FRAME", 0)


@contextlib.contextmanager
def passes(chunk, chunks):
    """Cut a text into chunks of `chunk` bytes, and sort so many `chunks` in a pass."""

    def recut(text, job, share, real=transform.transform):
        return real(job.tape_of(rechunk(text.drain(), chunk), DEFLATE), job, share)

    with pytest.MonkeyPatch.context() as patch, samples.blocks_of(chunks):
        no_small_frames(patch)
        patch.setattr(transform, "transform", recut)
        patch.setattr(transform, "count_passes", lambda size, _: -(-size // (chunk * chunks)))
        patch.setattr(texts, "CHUNK", chunk)
        yield


@contextlib.contextmanager
def packed_look_up():
    with pytest.MonkeyPatch.context() as patch:
        no_small_frames(patch)
        patch.setattr(inversion, "memory", lambda size: 1 << 60)
        yield


@contextlib.contextmanager
def rounds(spacing=3, **changes):
    """Invert by scan, with a substring for every `spacing` bytes and these changes to the plan."""

    def plan(size, memory, threads, slots=0, real=ScanPlan.of):
        return real(size, 80 << 20, threads, slots or size // spacing + 1)._replace(**changes)

    with pytest.MonkeyPatch.context() as patch, packed_look_up():
        patch.setattr(inversion, "_MOST_FOR_PACKED", 0)
        patch.setattr(ScanPlan, "of", plan)
        yield


class Faults:
    """Counts the calls that can fail, and makes the `number`th call of `name` raise `error`."""

    READS = ("read", "pread", "preadv")
    WRITES = ("write", "pwrite", "draft", "fsync", "link", "replace", "open")

    def __init__(self, name=None, number=0, error=None):
        self.calls = Counter()
        self.has_struck = False
        self._fault, self._error = (name, number), error
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def planted(self):
        class Disk(io.FileIO):
            write = self._guard("draft", io.FileIO.write)

        with pytest.MonkeyPatch.context() as patch:
            for name in {*self.READS, *self.WRITES} - {"draft"}:
                patch.setattr(os, name, self._guard(name, getattr(os, name)))
            patch.setattr(output, "_DraftFile", type("DraftFile", (output._DraftFile, Disk), {}))
            patch.setattr(mmap, "mmap", self._guard("mmap", mmap.mmap))
            patch.setattr(threading.Thread, "start", self._guard("thread", threading.Thread.start))
            patch.setattr(Job, "timed", self._guard("step", Job.timed))
            yield self

    def _guard(self, name, real):
        def guarded(*arguments, **keywords):
            if name != "write" or arguments[0] != 2:  # The message itself must get through.
                with self._lock:
                    self.calls[name] += 1
                    if (name, self.calls[name]) == self._fault:
                        self.has_struck = True
                        raise self._error
            return real(*arguments, **keywords)

        return guarded
