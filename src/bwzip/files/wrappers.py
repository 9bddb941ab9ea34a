"""What can be known of a file object from its type, and from the files that it wraps.

`seekable()` alone is not to be trusted. A `gzip.GzipFile` says that it can seek, but does so by
decompressing everything, and on a pipe it then fails with the data gone.
"""

import io
import sys
from collections.abc import Iterator
from typing import Any

# Each type passes bytes and seeks on, unchanged, to the file in this attribute. Types go by name,
# so that no module is imported only to rule it out.
_PASS_THROUGH = {
    ("io", "BufferedReader"): "raw",
    ("io", "BufferedWriter"): "raw",
    ("io", "BufferedRandom"): "raw",
    ("tempfile", "_TemporaryFileWrapper"): "file",
    ("tempfile", "SpooledTemporaryFile"): "_file",
    ("tarfile", "_FileInFile"): "fileobj",
    ("fsspec.implementations.local", "LocalFileOpener"): "f",
}
# These change the bytes on their way, and can seek only if the file in this attribute can.
_DECOMPRESSORS = {
    ("gzip", "GzipFile"): "fileobj",
    ("bz2", "BZ2File"): "_fp",
    ("lzma", "LZMAFile"): "_fp",
    ("compression.zstd", "ZstdFile"): "_fp",
}
_INNERMOST = io.FileIO, io.BytesIO
_SEEK_CHEAPLY = [
    ("io", "FileIO"),
    ("io", "BytesIO"),
    ("mmap", "mmap"),
    ("fsspec.spec", "AbstractBufferedFile"),
    ("fsspec.implementations.arrow", "ArrowFile"),
]


def layers(file: object) -> Iterator[Any]:
    """Yield a file, and each that it is known to wrap if that can say whether it seeks."""
    yield file
    while not isinstance(file, _INNERMOST):
        if (file := _inner(file, _PASS_THROUGH | _DECOMPRESSORS)) is None:
            return
        if hasattr(file, "seekable") or not hasattr(file, "seek"):
            yield file


def seeks_cheaply(file: object) -> bool:
    """Say whether a seek is known to do no more than move a position."""
    core = _core(file)
    return any(_is_a(core, *kind) for kind in _SEEK_CHEAPLY)


def is_direct(file: object) -> bool:
    """Say whether a file's bytes are those of its descriptor, with at most a buffer between."""
    return isinstance(_core(file), io.RawIOBase)


def has_own_read1(file: object) -> bool:
    """Say whether `read1` gives the bytes that `read` would, since one class defines them both.

    A proxy or a subclass that changes the bytes often leaves `read1` to the file beneath.
    """
    read, read1 = getattr(file, "read", None), getattr(file, "read1", None)
    owner = getattr(read, "__self__", None)
    if owner is None or getattr(read1, "__self__", None) is not owner:
        return False
    defined = ({"read", "read1"} & vars(kind).keys() for kind in type(owner).__mro__)
    return len(next(filter(None, defined), ())) == 2


def _core(file: object) -> object:
    while not isinstance(file, _INNERMOST):
        if (inner := _inner(file, _PASS_THROUGH)) is None:
            break
        file = inner
    return file


def _inner(file: object, attributes: dict[tuple[str, str], str]) -> object | None:
    for kind, attribute in attributes.items():
        if _is_a(file, *kind):
            return getattr(file, attribute, None)
    return None


def _is_a(file: object, module: str, name: str) -> bool:
    return isinstance(file, getattr(sys.modules.get(module), name, ()))
