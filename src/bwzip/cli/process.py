"""The process around a command: its environment, its allocator, its signals and its end.

The library leaves all of these alone, since they belong to the program that hosts it.
"""

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import NoReturn

from bwzip.cli import allocator, limits
from bwzip.cli.report import Reporter, clear_bar
from bwzip.files import output

# Seconds for which a thread waits before it demands the GIL. constriction holds that, and with
# Python's own interval the other threads would stand still between any two of their kernels.
_SWITCH_INTERVAL = 0.0002

_deferred: list[int] | None = None  # While signals have to wait: the one that has come, if any.


def run(program: str, main: Callable[[], int], *, failure: int | None = None) -> NoReturn:
    """Exit with the status that `main` returns, or with one line on what it raises.

    The status then depends on the error, unless `failure` gives one for all errors.
    """
    gc.disable()  # Imports make no garbage. `resume_collection` follows them.
    _handle_signals()
    reporter = Reporter(program)
    try:
        _occupy_standard_descriptors()
        _restrain_libraries()
        status = main()
        with output.blaming("(stdout)"):
            if sys.stdout:
                sys.stdout.flush()
            os.close(1)  # A network file system may report a failed write only now.
    except BrokenPipeError:
        die(signal.SIGPIPE)
    except BaseException as error:
        status = reporter.error(error)
        status = failure or status
    os._exit(status)  # Tearing the interpreter down takes longer than a small file.


def resume_collection() -> None:
    if not gc.isenabled():  # Only once, or the garbage of each file would be kept for good.
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def deferring_signals() -> Iterator[None]:
    """Let a signal wait for the end of a short block. A second one doesn't wait."""
    global _deferred
    arrived: list[int] = []
    _deferred = arrived
    try:
        yield
    finally:
        _deferred = None
        if arrived:
            die(*arrived)


def die(number: int) -> NoReturn:
    """End by a signal, as the parent expects, without waiting for the threads at work."""
    output.abandon()
    clear_bar()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # The signal is blocked, or this is a container's first process.


def _on_signal(number: int, _frame: object) -> None:
    if _deferred is None or _deferred:
        die(number)
    _deferred.append(number)


def _handle_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU):
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, _on_signal)
    signal.signal(signal.SIGPIPE, _on_signal)


def _occupy_standard_descriptors() -> None:
    """Keep a file from taking the place of a closed stream. Using the stream still fails."""
    for descriptor, wrong_way in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, wrong_way)


def _restrain_libraries() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # numpy would start an idle thread on every core.
    os.environ["OMP_WAIT_POLICY"] = "PASSIVE"  # The sorter's threads would spin while they wait.
    sys.setswitchinterval(_SWITCH_INTERVAL)
    if not limits.can_load_numpy():
        raise MemoryError
    allocator.give_memory_back()
