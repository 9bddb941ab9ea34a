"""Maps a function over a list in forked processes, for work that holds the GIL.

A child inherits the list, so nothing flows to it, and its results come back through a pipe. It
ends at its next write once that pipe is closed, so none outlives this process for long, even after
SIGKILL. The standard library's pools promise no such thing, and take long to load.
"""

import contextlib
import fcntl
import os
import pickle
import signal
from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import cycle, islice
from typing import BinaryIO, NamedTuple, NoReturn, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_PIPE_SIZE = 1 << 20  # How far a child may work ahead while this process waits for the disk.


class _Child(NamedTuple):
    pid: int
    results: BinaryIO


def forked_map(work: Callable[[T], R], items: Sequence[T], count: int) -> Generator[R, None, None]:
    """Yield `work(item)` in order, from `count` children. No other thread may be running.

    The results end early if a child fails, or can't be started.
    """
    children: list[_Child] = []
    try:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            for number in range(count):
                children.append(_start(map(work, items[number::count]), children))
            for child in islice(cycle(children), len(items)):
                yield pickle.load(child.results)
    finally:
        for child in children:
            child.results.close()
        for child in children:
            with contextlib.suppress(ChildProcessError):  # Our parent left SIGCHLD ignored.
                os.waitpid(child.pid, 0)


def _start(results: Iterable[object], siblings: list[_Child]) -> _Child:
    reading, writing = os.pipe()
    # Until the child has dropped our signal handlers, one of them could delete our drafts.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        if hasattr(fcntl, "F_SETPIPE_SZ"):
            with contextlib.suppress(OSError):
                fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _PIPE_SIZE)
        if not (pid := os.fork()):
            _serve(results, writing, [reading, *(each.results.fileno() for each in siblings)], mask)
    except OSError:
        os.close(reading)
        raise
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.close(writing)
    return _Child(pid, open(reading, "rb"))


def _serve(
    results: Iterable[object], pipe: int, unwanted: list[int], mask: Iterable[int]
) -> NoReturn:
    """The life of a child. Whatever happens, it never returns to the parent's code."""
    try:
        for descriptor in unwanted:
            os.close(descriptor)
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        with open(pipe, "wb") as file:
            for result in results:
                pickle.dump(result, file)
                file.flush()
    finally:
        os._exit(0)
