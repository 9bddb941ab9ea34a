"""The public class for searching a file without unpacking it."""

import contextlib
import io
import operator
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from bwzip.errors import BWZError
from bwzip.files.file_objects import Readable
from bwzip.options import Folder, Options, Size
from bwzip.runtime.arrays import Array
from bwzip.search import matches
from bwzip.search.archive import Archive
from bwzip.search.lines import matching_lines
from bwzip.search.scanning import Line, Pattern
from bwzip.search.text import TextReader

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]


class Searcher:
    """Searches a file that was written with `--searchable`, given as a path or a seekable file.

    A pattern is bytes, or a str as UTF-8. `ignore_case` concerns ASCII letters. Offsets are those
    of the original. Any number of threads may share a searcher; `memory` is the budget of each
    query that runs.
    """

    __module__ = "bwzip"

    def __init__(
        self,
        file: _Path | Readable,
        *,
        memory: Size | None = None,
        threads: int | None = None,
        temp_dir: Folder | None = None,
    ) -> None:
        options = Options.of(memory=memory, threads=threads, temp_dir=temp_dir)
        with contextlib.ExitStack() as stack:
            if isinstance(file, str | bytes | os.PathLike):
                file = stack.enter_context(open(file, "rb", buffering=0))
            elif not hasattr(file, "read"):
                raise TypeError("file must be a path or a binary file object")
            archive = stack.enter_context(contextlib.closing(Archive(file, options)))
            if not archive.has_index:
                raise BWZError(
                    "the file has no index; compress it with --searchable "
                    "(searchable=True in Python)"
                )
            self._archive, self._resources = archive, stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file, if it was opened from a path."""
        self._resources.close()

    @property
    def size(self) -> int:
        """The size of the original."""
        return self._archive.size

    def count(self, pattern: "str | ReadableBuffer", *, ignore_case: bool = False) -> int:
        """Return the number of occurrences, overlapping ones included."""
        return sum(matches.count_by_frame(self._open(), Pattern.of(_encode(pattern), ignore_case)))

    def locate(
        self,
        pattern: "str | ReadableBuffer",
        *,
        limit: int | None = None,
        ignore_case: bool = False,
    ) -> Array:
        """Return the offsets of the occurrences as a sorted array: all, or any `limit` of them."""
        most = sys.maxsize if limit is None else _not_negative("limit", limit)
        offsets = bytearray()  # It grows in place, where joining arrays would hold them twice.
        for part in matches.locate(self._open(), Pattern.of(_encode(pattern), ignore_case), most):
            offsets += part.data
        return np.frombuffer(offsets, np.int64)

    def lines(
        self, pattern: "str | ReadableBuffer", *, ignore_case: bool = False
    ) -> Iterator[Line]:
        """Yield `(number, offset, text)` for each line with an occurrence, in the file's order.

        As for grep, a pattern with line feeds is a list of patterns, of which any may occur.
        """
        texts = _encode(pattern).split(b"\n")
        if len(texts) > 1 and not all(texts):
            raise ValueError("line feeds separate the patterns of lines(), and one is empty")
        patterns = [Pattern.of(text, ignore_case) for text in texts]
        return matching_lines(self._open(), patterns)

    def read(self, offset: int, size: int) -> bytes:
        """Return `size` bytes of the original from `offset` on, and fewer only at its end."""
        start = _not_negative("offset", offset)
        end = min(start + _not_negative("size", size), self.size)
        whole = io.BytesIO()
        with TextReader(self._open()) as text:
            whole.writelines(text.pieces(start, end))
        return whole.getvalue()

    def _open(self) -> Archive:
        self._archive.file.refuse_if_closed()
        return self._archive


def _encode(pattern: "str | ReadableBuffer") -> bytes:
    return pattern.encode() if isinstance(pattern, str) else bytes(memoryview(pattern))


def _not_negative(name: str, value: int) -> int:
    if (number := operator.index(value)) < 0:
        raise ValueError(f"{name} must not be negative, but is {number}")
    return number
