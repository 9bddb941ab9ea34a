"""Arrays of integers in files: NumPy's .npy, or raw and little-endian."""

import io
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.lib import format as npy

from bwzip.errors import BWZError, UnfitError
from bwzip.format.fields import Cursor
from bwzip.index.texts import read_once
from bwzip.runtime.arrays import Array, Bytes, as_bytes, rechunk
from bwzip.transform import Text

RAW_WIDTHS = {"u32": 4, "u40": 5, "u64": 8}
INT32_LIMIT = (1 << 31) - 1  # From this value on, pydivsufsort too gives int64.
AT_ONCE = 1 << 17  # Integers that are converted at a time.


def check_format(name: str, *others: str) -> None:
    if name not in (known := (*others, "npy", *RAW_WIDTHS)):
        raise ValueError(f"format must be one of {', '.join(known)}, not {name!r}")


class ArrayLayout(NamedTuple):
    """A file of integers: its header, and the bytes of each."""

    header: bytes
    width: int

    @classmethod
    def of(cls, name: str, count: int, largest: int) -> Self:
        if name != "npy":
            if largest >= 1 << 8 * RAW_WIDTHS[name]:
                raise UnfitError(f"the text is too long for the format {name}; choose u64 or npy")
            return cls(b"", RAW_WIDTHS[name])
        width, header = 4 if largest < INT32_LIMIT else 8, io.BytesIO()
        fields = {"descr": f"<i{width}", "fortran_order": False, "shape": (count,)}
        npy.write_array_header_1_0(header, fields)
        return cls(header.getvalue(), width)

    def encode(self, values: Array, plus: int = 0) -> Iterator[Bytes]:
        """Yield the bytes of `values + plus`."""
        for at in range(0, len(values), AT_ONCE):
            words = values[at : at + AT_ONCE].astype("<u4" if self.width == 4 else "<u8") + plus
            yield as_bytes(words).reshape(len(words), -1)[:, : self.width].ravel()


def read_integers(data: Text, count: int) -> Iterator[Array]:
    """Yield `count` integers as uint64, from a file in any of the formats."""
    cursor = Cursor(read_once(data), data.size)
    head = data.read(0).tobytes() if data.size else b""
    if head.startswith(npy.MAGIC_PREFIX):
        header_size, dtype = _npy_header(head)
        cursor.read(header_size, "the .npy header")
        width = dtype.itemsize
    else:
        width = next((raw for raw in RAW_WIDTHS.values() if raw * count == data.size), 8)
        dtype = np.dtype("<u4" if width == 4 else "<u8")
    if cursor.left != count * width:
        raise BWZError(f"the samples do not fit the BWT and the step, which need {count:,} of them")
    for chunk in rechunk(cursor.pieces(cursor.left, "the array"), AT_ONCE * width):
        whole = np.pad(chunk.reshape(-1, width), ((0, 0), (0, dtype.itemsize - width)))
        yield whole.view(dtype).ravel().astype(np.uint64)


def _npy_header(head: bytes) -> tuple[int, np.dtype[np.generic]]:
    file = io.BytesIO(head)
    try:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    except Exception as error:  # The parser's own errors come through in several kinds.
        raise BWZError("the samples' .npy header is damaged") from error
    if len(shape) != 1 or dtype.kind not in "iu":
        raise BWZError("the samples are not a list of integers")
    return file.tell(), dtype
