"""What happens to the bytes of one open file, on their way to an open output."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from xxhash import xxh3_128

from bwzip.cli.descriptors import InputFile, OutputStream
from bwzip.cli.foreign import explaining_foreign_data
from bwzip.cli.progress import Progress
from bwzip.cli.report import RefusedError
from bwzip.cli.settings import Mode, Settings
from bwzip.errors import BWZError, InternalError, TooLargeError, UnsupportedError
from bwzip.files import output
from bwzip.format import signatures
from bwzip.options import Options
from bwzip.pipeline import pump
from bwzip.stats import Stats

if TYPE_CHECKING:
    from bwzip.pipeline.recovery import Loss

_CHUNK = 1 << 18


class Outcome(NamedTuple):
    """`losses` describe what recovery could not save."""

    stats: Stats
    losses: Sequence[str] = ()


def convert(
    source: InputFile, target: BinaryIO, settings: Settings, progress: Progress | None = None
) -> Outcome:
    work = _compress if settings.mode is Mode.COMPRESS else _decompress
    return work(source, target, settings, progress)


def _compress(
    source: InputFile, target: BinaryIO, settings: Settings, progress: Progress | None
) -> Outcome:
    source.digest = digest = xxh3_128() if settings.verify else None
    stats = pump.compress(
        source,
        target,
        settings.options,
        # With a digest the source can't seek, so the library doesn't learn its size.
        progress=progress and (lambda done, total: progress(done, total or source.size)),
        flush_timeout=settings.flush_timeout,
    )
    if digest:
        _verify(target, digest.digest(), settings.options, progress)
    return Outcome(stats)


def _decompress(
    source: InputFile, target: BinaryIO, settings: Settings, progress: Progress | None
) -> Outcome:
    options = settings.options
    kind = signatures.identify(source.head())
    if kind == "bzip2":
        from bwzip.files import unpacking

        if settings.recover:
            raise UnsupportedError("this is bzip2 data, which needs bzip2recover, not --recover")
        return _copy(unpacking.decode(_chunks(source), kind), source, target, options, progress)
    with explaining_foreign_data(source):
        if settings.recover and kind in ("bwzip", None):  # The damage may be in the first bytes.
            return _recover(source, target, options, progress)
        if not kind and settings.force and isinstance(target, OutputStream) and target.is_stdout:
            return _copy(_chunks(source), source, target, options, progress)
        return Outcome(pump.decompress(source, target, options, progress=progress))


def _verify(file: BinaryIO, expected: bytes, options: Options, progress: Progress | None) -> None:
    output.forget_cached(file)
    restored = OutputStream()
    restored.digest = xxh3_128()
    written = InputFile(file.fileno(), file.name)
    written.seek(0)
    try:
        pump.decompress(written, restored, replace(options, max_size=None), progress=progress)
    except BWZError as error:
        raise InternalError(f"--verify cannot read the new file: {error}") from error
    if restored.digest.digest() != expected:
        raise InternalError("--verify found that the new file differs from the input")


def _recover(
    source: InputFile, target: BinaryIO, options: Options, progress: Progress | None
) -> Outcome:
    from bwzip.pipeline import recovery

    if not source.seekable():
        raise RefusedError("--recover cannot search a pipe; save the data to a file first")
    stats, losses = recovery.recover(
        source, target, options, max_size=options.max_size, progress=progress
    )
    return Outcome(stats, [_describe(loss) for loss in losses])


def _describe(loss: "Loss") -> str:
    if loss.end is not None:
        size = loss.end - loss.start
        what = f"lost {size} bytes of the original, from byte {loss.start} up to {loss.end}"
    elif loss.followed:
        what = f"something of unknown length is missing at byte {loss.start}, and the rest follows"
    else:
        what = f"lost whatever the original had from byte {loss.start} on"
    return (
        f"{what}: unsupported; a later release of bwzip may read it" if loss.unsupported else what
    )


def _chunks(source: InputFile) -> Iterator[bytes]:
    while chunk := source.read(_CHUNK):
        yield chunk


def _copy(
    pieces: Iterable[bytes],
    source: InputFile,
    target: BinaryIO,
    options: Options,
    progress: Progress | None,
) -> Outcome:
    size = 0
    for piece in pieces:
        size += len(piece)
        if options.max_size is not None and size > options.max_size:
            raise TooLargeError(f"holds more than the {options.max_size} bytes of --max-size")
        target.write(piece)
        if progress:
            progress(source.count, source.size)
    return Outcome(Stats(compressed=source.count, uncompressed=size))
