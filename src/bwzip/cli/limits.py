"""The limits that `ulimit` sets, and what a command needs of each."""

import resource
import sys
from typing import NamedTuple

MOST_DESCRIPTORS = 16  # That the work on one file holds at once.
DESCRIPTOR_ADVICE = (
    f"too many open files; needs up to {MOST_DESCRIPTORS}, raise the limit with ulimit -n"
)


class MemoryLimit(NamedTuple):
    flag: str
    resource: int
    to_load_numpy: int  # With fewer bytes, OpenBLAS may end the process while numpy loads.
    beside_budget: int  # Bytes that count against the limit, though they are not resident.


_MEMORY_LIMITS = (
    MemoryLimit("-v", resource.RLIMIT_AS, to_load_numpy=128 << 20, beside_budget=256 << 20),
    MemoryLimit("-d", resource.RLIMIT_DATA, to_load_numpy=64 << 20, beside_budget=128 << 20),
)


def memory_limits() -> dict[MemoryLimit, int]:
    """Those that are set, with the bytes that they allow."""
    allowed = {limit: resource.getrlimit(limit.resource)[0] for limit in _MEMORY_LIMITS}
    return {limit: size for limit, size in allowed.items() if size != resource.RLIM_INFINITY}


def can_load_numpy() -> bool:
    return all(size >= limit.to_load_numpy for limit, size in memory_limits().items())


def memory_advice() -> str:
    """What to tell a user who has run out of memory, by the limit that leaves the least."""
    if not (allowed := memory_limits()):
        return "out of memory; lower the budget with -M"
    limit = min(allowed, key=lambda each: allowed[each] - each.beside_budget)
    return (
        f"out of memory: ulimit {limit.flag} allows {allowed[limit] >> 20} MiB, and this needs "
        f"the budget (128M at least) plus {limit.beside_budget >> 20} MiB; raise the limit, or "
        "lower -M and -T"
    )


def spare_descriptors() -> int:
    """How many more one use may hold. Others need some too, and we may have inherited many."""
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if allowed == resource.RLIM_INFINITY else (allowed - MOST_DESCRIPTORS) // 4
