"""The BWT over the text itself, with no disk (the paper's Theorem 2)."""

from typing import TYPE_CHECKING

from bwzip.options import Options, Size, parse_size
from bwzip.runtime.arrays import MIB, as_bytes
from bwzip.transform import transform_in_place

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


def bwt_in_place(
    buffer: "WriteableBuffer", *, memory: Size | None = None, threads: int | None = None
) -> int:
    """Overwrite a contiguous buffer with its BWT, and return the primary index.

    `memory` is the working space, by default a fifth of the buffer or 8 MiB; about 3 MiB come on
    top. Less takes longer. If the call is interrupted, the buffer holds neither text nor BWT.
    """
    view = memoryview(buffer)
    if view.readonly:
        raise TypeError("bwt_in_place needs a writable buffer, and this one is read-only")
    if not view.c_contiguous:
        raise TypeError("bwt_in_place needs a contiguous buffer")
    text = as_bytes(view)
    memory = max(len(text) // 5, 8 * MIB) if memory is None else parse_size(memory)
    return transform_in_place(text, memory, Options.of(threads=threads).threads)
