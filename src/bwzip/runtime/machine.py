"""How much memory and how many cores this process may use."""

import contextlib
import functools
import io
import os
import resource
import time
from collections.abc import Iterator
from typing import NamedTuple

_MEMBERSHIP = "/proc/self/cgroup"
_CGROUPS = "/sys/fs/cgroup"


def usable_memory() -> int:
    """The least of the RAM, the cgroups' limits, and `ulimit -v` and `ulimit -d`."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in (*limits, *_recent_limits().memory) if limit > 0)


def usable_cores() -> int:
    """The cores of the affinity mask, or fewer if a cgroup's quota pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_recent_limits().cores])


class _Limits(NamedTuple):
    memory: list[int]
    cores: list[int]


def _recent_limits() -> _Limits:
    """They may be a second old, since reading them takes longer than coding a small input."""
    return _read_limits(int(time.monotonic()))


@functools.lru_cache(1)
def _read_limits(second: int) -> _Limits:
    limits = _Limits([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")], [])
    for folder in _cgroups("memory"):
        for name in "memory.max", "memory.high", "memory.limit_in_bytes":
            limits.memory.extend(_numbers(folder, name))
    for folder in _cgroups("cpu"):
        match _numbers(folder, "cpu.max") or (
            _numbers(folder, "cpu.cfs_quota_us") + _numbers(folder, "cpu.cfs_period_us")
        ):
            case [quota, period] if quota and period:
                limits.cores.append(-(-quota // period))
    return limits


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
    # The built-in `open` is gone when a destructor runs at exit.
    with contextlib.suppress(OSError), io.FileIO(path) as file:
        return os.fsdecode(file.readall())
    return ""
