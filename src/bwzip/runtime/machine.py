"""How much memory and how many cores this process may use."""

import contextlib
import functools
import os
import resource
import time
from collections.abc import Iterator

_MEMBERSHIP = "/proc/self/cgroup"
_CGROUPS = "/sys/fs/cgroup"


def usable_memory() -> int:
    """The least of the RAM, the cgroups' limits, and `ulimit -v` and `ulimit -d`."""
    limits = [
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
        resource.getrlimit(resource.RLIMIT_DATA)[0],
    ]
    for folder in _cgroups("memory"):
        for name in "memory.max", "memory.high", "memory.limit_in_bytes":
            limits += _numbers(folder, name)
    return min(limit for limit in limits if limit > 0)


def usable_cores() -> int:
    """The cores of the affinity mask, or fewer if a cgroup's quota pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _cgroups("cpu"):
        match _numbers(folder, "cpu.max") or (
            _numbers(folder, "cpu.cfs_quota_us") + _numbers(folder, "cpu.cfs_period_us")
        ):
            case [quota, period] if quota and period:
                limits.append(-(-quota // period))
    return min(limits)


def _cgroups(controller: str) -> Iterator[str]:
    """Yield the folders of the process's cgroups and of their ancestors, in versions 1 and 2."""
    for line in _text(_MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            names = [name for name in path.split("/") if name]
            for depth in range(len(names) + 1):
                yield os.path.join(_CGROUPS, controllers, *names[:depth])


def _numbers(folder: str, name: str) -> list[int]:
    """The numbers in a cgroup's file. "max" and -1, which mean no limit, are left out."""
    return [int(word) for word in _text(os.path.join(folder, name)).split() if word.isdigit()]


def _text(path: str) -> str:
    """Return a file as it was up to a second ago. Reading takes longer than a small input does."""
    return _text_at(path, int(time.monotonic()))


@functools.lru_cache(64)
def _text_at(path: str, second: int) -> str:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return os.fsdecode(file.read())
    return ""
