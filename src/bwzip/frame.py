"""One frame through the stages and back.

encode   bytes → filters → BWT by passes → runs, model, range coder → body
decode   body → range decoder, model, runs → inversion → filters → bytes

body     checksums, (stage, inner_size, side_size, side)..., stage, stored bytes or the BWT

A small frame takes the same stages as arrays, with no job, tape or thread, and with no filter.
Each direction imports its own half of the BWT when it is first used, to shorten start-up.
"""

import contextlib
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from bwzip import coding, filters
from bwzip.errors import BWZError, UnsupportedError
from bwzip.filters import Step
from bwzip.format.checksums import checksums_of, checksums_size, confirm
from bwzip.format.constants import CHECKSUM_INTERVAL, Stage
from bwzip.format.fields import Cursor, varint
from bwzip.levels import BEST_EFFORT, Level
from bwzip.runtime.arrays import KIB, MIB, Bytes, as_bytes
from bwzip.runtime.job import Job, ending
from bwzip.runtime.scratch import CHUNK, Tape
from bwzip.runtime.tape_writer import write_tape
from bwzip.stats import StatsCollector

# Each stage's share of a frame's time, roughly, for the report of progress.
_FILTERING, _SORTING, _CODING = 0.1, 0.6, 0.3
_DECODING, _INVERTING, _UNDOING = 0.55, 0.4, 0.025

SMALL_TO_ENCODE = 4 * KIB  # Below this, trying the filters takes longer than all the rest.
SMALL_TO_DECODE = 64 * KIB  # Below this, a frame needs too little memory for a budget to matter.
_LARGEST_TO_TRY_TWICE = 16 * MIB  # A second try then takes a second or two.


class Recipe(NamedTuple):
    """What a body says before its last stage's data."""

    checksums: bytes
    steps: list[Step]
    sizes: list[int]  # Of the frame, then of what each step left.
    model: int  # Or Stage.STORED.


def encode(raw: Tape, checksums: bytes, level: Level, job: Job) -> Tape:
    """Return the body for the bytes on `raw`, a tape in whole chunks, which is consumed."""
    job.update_threads()
    if level.model == Stage.SEARCHABLE_MODEL:
        return write_tape(chain([as_bytes(checksums)], _searchable(raw, checksums, job)), job)
    only_chunk = raw.read(0) if len(raw) == 1 else None
    if only_chunk is not None and is_small(len(only_chunk), level):
        raw.close()
        return write_tape([as_bytes(encode_small(only_chunk, level, job.collector))], job)
    if _may_try_twice(raw.size, level):
        body = _smaller_of_two_efforts(raw, checksums, level, job)
    else:
        body = _finish(*filters.apply(raw, level, job, _FILTERING), checksums, level, job)
    if only_chunk is not None and body.size > len(checksums) + len(only_chunk):
        # Coding made it larger. In a frame of many chunks, the model stores such chunks itself.
        body.close()
        return store(job.tape_of([only_chunk]), checksums, job)
    return body


def store(raw: Tape, checksums: bytes, job: Job) -> Tape:
    """As `encode`, with no stage but the stored bytes.

    It imports no stage, so it works even for a write while the interpreter is torn down.
    """
    return write_tape(chain([as_bytes(checksums)], _stored(raw.drain())), job)


def decode(body: Tape, size: int, job: Job) -> Generator[Bytes, None, None]:
    """Yield the `size` bytes of a frame as their checksums confirm them. `body` is consumed.

    A piece is valid until the next is asked for.
    """
    from bwzip import inversion

    cursor = Cursor(body.drain(), body.size)
    checksums, steps, sizes, model = _read_recipe(cursor, size, job)
    with contextlib.ExitStack() as stack:
        undoing = filters.undo_memory(step.number for step in steps)
        stack.enter_context(job.reserve(min(size, CHECKSUM_INTERVAL) + undoing))
        if model == Stage.STORED:
            text = cursor.pieces(sizes[-1], "stored")
        elif model == Stage.SEARCHABLE_MODEL:
            text = stack.enter_context(_searchable_text(cursor, size, checksums, job))
        else:
            primary = cursor.varint("primary", 1, sizes[-1])
            bwt = coding.decode(cursor, sizes[-1], model, job, _DECODING)
            bwt = stack.enter_context(ending(bwt))
            decoding = coding.memory(sizes[-1], model)
            text = inversion.invert(
                bwt, sizes[-1], primary, job, _INVERTING, decoding, may_pack=True
            )
            text = stack.enter_context(ending(text))
        for step, outer in zip(steps[::-1], sizes[-2::-1], strict=True):
            text = stack.enter_context(ending(filters.undo(step, text, outer, job, _UNDOING)))
        yield from confirm(text, size, checksums)
    cursor.finish("body")


def is_small(size: int, level: Level) -> bool:
    """Say whether `encode_small` makes the body of a frame."""
    return size < SMALL_TO_ENCODE and coding.is_chunked(level.model)


def encode_small(raw: Bytes, level: Level, collector: StatsCollector) -> bytes:
    from bwzip import transform

    with collector.timed("sort"):
        primary, bwt = transform.transform_array(raw)
    collector.count(passes=1)
    with collector.timed("encode"):
        coded = varint(level.model) + varint(primary) + coding.encode_array(bwt, level.model)
    stored = varint(Stage.STORED) + raw.tobytes()
    return checksums_of(raw) + min(stored, coded, key=len)


def decode_small(body: bytes, size: int, collector: StatsCollector) -> Bytes | None:
    """Return the bytes of a frame, or None if it is too large or has a stage that needs a job."""
    from bwzip import inversion

    if not 0 < size < SMALL_TO_DECODE:
        return None
    cursor = Cursor([as_bytes(body)], len(body))
    checksums = cursor.read(checksums_size(size), "checksums").tobytes()
    if (stage := cursor.varint("stage")) == Stage.STORED:
        text = cursor.read(size, "stored")
    elif coding.is_chunked(stage):
        primary = cursor.varint("primary", 1, size)
        with collector.timed("decode"):
            bwt = coding.decode_array(cursor, size, stage)
        with collector.timed("extend"):
            text = inversion.invert_array(bwt, primary)
        collector.count(rounds=1)
    else:
        return None
    cursor.finish("body")
    if checksums_of(text) != checksums:
        raise BWZError("checksum 1 does not match")
    return text


def encode_bwt(
    bwt: Iterable[Bytes],
    size: int,
    primary: int,
    checksums: bytes,
    model: int,
    job: Job,
    share: float,
) -> Tape:
    """Return the body of a frame with no filters, from the BWT and the checksums of its text."""
    return write_tape(
        chain([as_bytes(checksums)], _coded(bwt, size, primary, model, job, share)), job
    )


def decode_bwt(
    body: Tape, size: int, job: Job, share: float
) -> tuple[bytes, int, Iterator[Bytes]] | None:
    """Undo `encode_bwt`: return the checksums, the primary index and the BWT, not yet confirmed.

    If the frame is filtered or stored, return None and leave `body` as it is.
    """
    if next(stages(Cursor(body, body.size), size)) not in coding.MODELS:
        return None
    cursor = Cursor(body.drain(), body.size)
    recipe = _read_recipe(cursor, size, job)
    primary = cursor.varint("primary", 1, size)

    def bwt() -> Iterator[Bytes]:
        yield from coding.decode(cursor, size, recipe.model, job, share)
        cursor.finish("body")

    return recipe.checksums, primary, bwt()


def stages(cursor: Cursor, size: int) -> Iterator[int]:
    """Yield the numbers of a body's stages, without checking or keeping anything."""
    cursor.read(checksums_size(size), "checksums")
    while (stage := cursor.varint("stage")) in filters.FILTERS:
        yield stage
        cursor.varint("inner_size")
        deque(cursor.pieces(cursor.varint("side_size"), "side"), maxlen=0)
    yield stage


def memory_to_encode(size: int, level: Level) -> int:
    """What `encode` needs to take one pass on one thread, with nothing on disk."""
    from bwzip import transform

    if level.model == Stage.SEARCHABLE_MODEL:
        from bwzip.coding.searchable import encoding

        return size + transform.memory(size) + encoding.memory(size) + CHUNK
    sorting = size + transform.memory(size) + coding.memory(size, level.model)
    for_other_effort = size if _may_try_twice(size, level) else 0
    return max(filters.memory(size, level), sorting) + for_other_effort + CHUNK


def memory_to_decode(size: int, body_size: int) -> int:
    """What `decode` needs to look up on one thread, with its output kept and nothing on disk."""
    from bwzip import inversion

    model = max(coding.memory(size, model) for model in coding.MODELS)
    undoing = filters.undo_memory(filters.FILTERS) + size
    return (
        body_size + model + inversion.memory(size) + undoing + min(size, CHECKSUM_INTERVAL) + size
    )


def _finish(
    steps: list[Step], text: Tape, checksums: bytes, level: Level, job: Job, share: float = 1
) -> Tape:
    """Return the body for what the filters have made. Its tapes are consumed."""
    from bwzip import transform

    size = text.size
    if not size or filters.is_random(text, job):
        last = _stored(text.drain())
    else:
        job.update_threads()
        primary, bwt = transform.transform(text, job, share * _SORTING)
        job.update_threads()
        last = _coded(bwt, size, primary, level.model, job, share * _CODING)
    return write_tape(chain([as_bytes(checksums)], *map(_filtered, steps), last), job)


def _may_try_twice(size: int, level: Level) -> bool:
    return level.effort == BEST_EFFORT and size <= _LARGEST_TO_TRY_TWICE


def _smaller_of_two_efforts(raw: Tape, checksums: bytes, level: Level, job: Job) -> Tape:
    """Encode at the best effort, and if that takes a filter, also at the effort below.

    The best effort leaves a repeat to the BWT wherever that is estimated to be cheaper. On some
    logs and tables the estimate is wrong, and the file would be larger than at a lower level.
    """
    copy = job.tape_of(raw)
    steps, text = filters.apply(raw, level, job, _FILTERING)
    if not steps:
        copy.close()
        return _finish(steps, text, checksums, level, job)
    first = _finish(steps, text, checksums, level, job, share=0.5)
    steps, text = filters.apply(copy, level._replace(effort=BEST_EFFORT - 1), job, share=0)
    second = _finish(steps, text, checksums, level, job, share=0.5)
    smaller, larger = sorted([first, second], key=lambda body: body.size)
    larger.close()
    return smaller


def _fields(*values: int) -> Bytes:
    return as_bytes(b"".join(map(varint, values)))


def _filtered(step: Step) -> Iterator[Bytes]:
    yield _fields(step.number, step.size, step.side.size)
    yield from step.side.drain()


def _stored(text: Iterable[Bytes]) -> Iterator[Bytes]:
    yield _fields(Stage.STORED)
    yield from text


def _coded(
    bwt: Iterable[Bytes], size: int, primary: int, model: int, job: Job, share: float
) -> Iterator[Bytes]:
    yield _fields(model, primary)
    with ending(bwt) as pieces:
        yield from coding.encode(pieces, size, model, job, share)


def _searchable(text: Tape, checksums: bytes, job: Job) -> Iterator[Bytes]:
    """A searchable frame has no filters and is never stored, so that its BWT is the original's."""
    from bwzip import transform
    from bwzip.coding.searchable import encoding, outline

    size, of_text = text.size, outline.Outline.of(text, encoding.LAYOUT, job)
    job.update_threads()
    primary, bwt, rows = transform.transform_sampled(
        text, of_text.layout.step, job, _FILTERING + _SORTING
    )
    job.update_threads()
    yield _fields(Stage.SEARCHABLE_MODEL)
    yield from encoding.encode(bwt, size, primary, rows, of_text, checksums, job, _CODING)


@contextlib.contextmanager
def _searchable_text(
    cursor: Cursor, size: int, checksums: bytes, job: Job
) -> Iterator[Iterator[Bytes]]:
    from bwzip import inversion
    from bwzip.coding.searchable.decoding import SearchableDecoder

    decoder = SearchableDecoder(cursor, size, checksums, job)
    primary, step = decoder.preamble.primary, decoder.preamble.layout.step
    with (
        job.reserve(decoder.piece_memory),
        ending(decoder.bwt(_DECODING)) as bwt,
        ending(decoder.rows()) as rows,
    ):
        samples = inversion.Samples(step, rows)
        text = inversion.invert(
            bwt, size, primary, job, _INVERTING, decoder.memory, may_pack=True, samples=samples
        )
        with ending(text), ending(decoder.confirm(text)) as confirmed:
            yield confirmed


def _read_recipe(cursor: Cursor, size: int, job: Job) -> Recipe:
    checksums = cursor.read(checksums_size(size), "checksums").tobytes()
    steps: list[Step] = []
    sizes = [size]
    while (stage := cursor.varint("stage")) in filters.FILTERS:
        if any(step.number == stage for step in steps):
            raise BWZError(f"stage {stage} occurs twice")
        sizes.append(cursor.varint("inner_size", 0, sizes[-1]))
        side = write_tape(cursor.pieces(cursor.varint("side_size"), "side"), job)
        steps.append(Step(stage, sizes[-1], side))
    if stage == Stage.SEARCHABLE_MODEL and steps:
        raise BWZError(f"stage {stage} follows a filter")
    if stage not in (Stage.STORED, Stage.SEARCHABLE_MODEL, *coding.MODELS):
        raise UnsupportedError(f"stage {stage} is unsupported")
    return Recipe(checksums, steps, sizes, stage)
