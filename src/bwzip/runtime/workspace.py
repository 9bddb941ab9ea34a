"""Working arrays that reserve their own memory, so that no formula can drift from them."""

import contextlib
import math
from typing import TYPE_CHECKING, Self

import numpy as np

from bwzip.runtime import arrays
from bwzip.runtime.arrays import Array
from bwzip.runtime.scratch import Scratch

if TYPE_CHECKING:
    from numpy.typing import DTypeLike


class Workspace:
    """Each array is reserved before it is allocated, and stays reserved until the block ends.

    with Workspace(job) as space:
        table = space.zeros(size, np.uint32)
    """

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._reservations = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reservations.close()

    def zeros(self, shape: int | tuple[int, ...], dtype: "DTypeLike" = np.uint8) -> Array:
        return arrays.allocate(self._reserve_items(shape, dtype), dtype).reshape(shape)

    def empty(self, shape: int | tuple[int, ...], dtype: "DTypeLike" = np.uint8) -> Array:
        """Return an array of any values."""
        return arrays.empty(self._reserve_items(shape, dtype), dtype).reshape(shape)

    def reserve(self, size: int) -> None:
        """Add bytes for arrays that are allocated elsewhere, such as numpy's temporary ones."""
        self._reservations.enter_context(self._scratch.reserve(size))

    def _reserve_items(self, shape: int | tuple[int, ...], dtype: "DTypeLike") -> int:
        count = math.prod(shape) if isinstance(shape, tuple) else shape
        self.reserve(count * np.dtype(dtype).itemsize)
        return count
