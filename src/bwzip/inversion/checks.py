"""What every way of inverting refuses."""

from collections.abc import Iterable, Iterator

from bwzip.errors import BWZError
from bwzip.runtime.arrays import Bytes


def of_size(bwt: Iterable[Bytes], size: int) -> Iterator[Bytes]:
    """Pass a BWT on, but never more of it than the arrays were made for."""
    for part in bwt:
        size -= len(part)
        if size < 0:
            break
        yield part
    if size:
        raise ValueError("the BWT does not have its size")


def several_cycles() -> BWZError:
    return BWZError("the BWT is not that of a text: its rows form several cycles")
