"""The Burrows-Wheeler transform of a text of any size, in passes over scratch."""

from bwzip.transform.bwt import transform
from bwzip.transform.plan import Plan, block_memory

__all__ = ["count_passes", "memory", "transform"]


def memory(size: int) -> int:
    """What one thread needs to transform `size` bytes in one pass."""
    return block_memory(size, 1)


def count_passes(size: int, memory: int) -> int:
    return Plan.of(size, memory, 1).passes if size else 0
