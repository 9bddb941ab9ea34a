"""The templates filter: codes stretches of templated data itself, and spares them the sort.

A database or generated code repeats one pattern with other values in its fields. The best guess at
a byte is then the same byte of an earlier instance. The BWT sees only the bytes that follow, so it
loses its place at every field; and the matches between fields are too short to pay for a triple.

choice           which stretches are coded
strings          what those have in common
coder            one stretch to its packed form and back, through the model
_model.pyx       the model
predictor.pxd    the model's guess at each byte
"""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice, repeat
from typing import NamedTuple

from bwzip.filters import stretches
from bwzip.filters.interface import Filtered
from bwzip.filters.templates.coder import MODEL, thread_memory
from bwzip.filters.texts import text_to_sort
from bwzip.format.fields import Cursor, varint
from bwzip.format.filters import STRETCH
from bwzip.levels import Level
from bwzip.runtime.arrays import Bytes, as_bytes, empty
from bwzip.runtime.job import Job
from bwzip.runtime.scratch import Tape

_CHOOSING = 0.1  # Its share of the filter's time.


class _Coded(NamedTuple):
    number: int  # The stretch's index.
    packed: Bytes
    size: int


def memory(size: int, level: Level) -> int:
    from bwzip.filters.templates import choice

    return max(choice.memory(size, threads=1), thread_memory(size))


def apply(raw: Tape, level: Level, job: Job, share: float) -> Filtered:
    from bwzip.filters.templates import choice

    chosen = choice.choose(raw, level, job, share * _CHOOSING)
    if not chosen:
        job.meter(share * (1 - _CHOOSING), 1)(1)
        return Filtered(None, raw)
    advance = job.meter(share * (1 - _CHOOSING), len(raw))

    def pack(index: int) -> Bytes:
        return MODEL.encode_chunk(raw.take(index))

    side, threads = job.tape(), _threads_within(job.free, raw.size, job)
    results = job.map("encode", pack, sorted(chosen), threads)
    with job.reserve(threads * thread_memory(raw.size)), closing(results):
        for index in range(len(raw)):
            packed = next(results) if index in chosen else None
            side.append(as_bytes(varint(0 if packed is None else len(packed))))
            if packed is not None:
                side.append(packed)
            advance(1)
    others = (raw.take(index) for index in range(len(raw)) if index not in chosen)
    text = text_to_sort(others, raw.size, job)
    raw.close()
    return Filtered(side, text)


def undo(side: Cursor, text: Cursor, size: int, job: Job) -> Iterator[Bytes]:
    def read_coded() -> Iterator[_Coded]:
        for index, length in enumerate(stretches.sizes(size)):
            if packed_size := side.varint("packed_size", 0, length):
                yield _Coded(index, side.read(packed_size, "chunk"), length)

    def unpack(coded: _Coded) -> tuple[int, Bytes]:
        return coded.number, MODEL.decode_chunk(coded.packed, coded.size)

    def from_text(lengths: Iterator[int]) -> Iterator[Bytes]:
        return (stretches.read(text, empty(length)) for length in lengths)

    # The caller has reserved for one thread. Half of what is free stays for the LZ77 history.
    threads = _threads_within(thread_memory(size) + job.free // 2, size, job)
    # Threads get only the coded stretches, so that they work at once even if those lie far apart.
    results, done = job.map("decode", unpack, read_coded(), threads), 0
    with job.reserve((threads - 1) * thread_memory(size)), closing(results):
        for index, stretch in results:
            yield from from_text(repeat(STRETCH, index - done))
            yield stretch
            done = index + 1
    yield from from_text(islice(stretches.sizes(size), done, None))


def _threads_within(memory: int, size: int, job: Job) -> int:
    return min(job.threads_within(memory, thread_memory(size)), max(stretches.count(size), 1))
