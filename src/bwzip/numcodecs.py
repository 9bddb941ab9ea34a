"""bwzip as a codec of numcodecs, and so of Zarr. numcodecs finds it by an entry point."""

from typing import TYPE_CHECKING, Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy
from numcodecs.registry import register_codec

from bwzip.errors import BWZError
from bwzip.levels import DEFAULT_LEVEL
from bwzip.options import Options
from bwzip.streams import compress, decompress

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

__all__ = ["BWZ"]


class BWZ(Codec):  # type: ignore[misc]  # numcodecs has no type annotations.
    """Turns a buffer into one `.bwz` stream, at a `level` from 1 to 9.

    The level is the whole configuration, since that is stored with the data: a budget or a number
    of threads would suit only the machine that wrote it.
    """

    codec_id = "bwzip"

    def __init__(self, level: int = DEFAULT_LEVEL) -> None:
        self.level = Options.of(level).level

    def encode(self, buf: "ReadableBuffer") -> bytes:
        return compress(ensure_contiguous_ndarray(buf), self.level)

    def decode(self, buf: "ReadableBuffer", out: "WriteableBuffer | None" = None) -> Any:
        """Return the original as bytes, or in `out`, which must be exactly as large."""
        size = None if out is None else ensure_contiguous_ndarray(out).nbytes
        original = decompress(ensure_contiguous_ndarray(buf), max_size=size)
        if size is not None and len(original) != size:
            raise BWZError(f"the data decompresses to {len(original):,} bytes, not {size:,}")
        return ndarray_copy(original, out)


register_codec(BWZ)  # For a copy that runs without being installed, and so has no entry point.
