"""Completes the writers that are still open when the process exits.

The moment for that is after the last exit handler, which may still write, and before the
interpreter is torn down, when nothing can be imported any more. `atexit` drops its handlers'
arguments exactly then, so the work is done by the destructor of such an argument.
"""

import atexit
import contextlib
import gc
import io
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator

from bwzip.pipeline.stream_writer import StreamWriter

# In the order of opening, each with the file that the user got for it. Holding the writer also
# keeps the collector from closing its target before the user's file has been finalized.
_writers: dict[StreamWriter, weakref.ref[io.IOBase]] = {}
_watched_process: int | None = None


def remember(writer: StreamWriter, file: io.IOBase) -> None:
    global _watched_process
    _writers[writer] = weakref.ref(file)
    if _watched_process != os.getpid():
        _watched_process = os.getpid()
        atexit.register(id, _AfterExitHandlers())
        _watch_multiprocessing_child()


def forget(writer: StreamWriter) -> None:
    _writers.pop(writer, None)


def finalize(action: Callable[[], None]) -> None:
    """Do a destructor's work. The collector may be on a thread for which `action` would wait."""
    if not sys.is_finalizing() and threading.current_thread().name.startswith("bwzip"):
        threading.Thread(target=action, daemon=False).start()
    else:
        action()


class _AfterExitHandlers:
    def __init__(self) -> None:
        self._process = os.getpid()

    def __del__(self) -> None:
        if self._process == os.getpid():
            _complete_all()


def _watch_multiprocessing_child() -> None:
    """Such a process may end with `os._exit`, after exit handlers of its own kind."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing and multiprocessing.parent_process():
        from multiprocessing.util import Finalize

        Finalize(None, _complete_all, exitpriority=-sys.maxsize)


def _complete_all() -> None:
    global _watched_process
    _watched_process = None
    files = {writer: file() for writer, file in _writers.copy().items() if not writer.is_inherited}
    buffers = _buffers_over([file for file in files.values() if file is not None])
    for writer, file in reversed(files.items()):  # A later one may write into an earlier one.
        forget(writer)
        try:
            for layer in _outermost_first(file, buffers) if file is not None else ():
                _write_through(layer)
            writer.complete()
        except Exception as error:
            with contextlib.suppress(AttributeError, OSError, ValueError):
                sys.stderr.write(f"bwzip: {writer.name!r} could not be completed: {error}\n")


def _buffers_over(files: list[io.IOBase]) -> list[io.IOBase]:
    """Find the text layers and buffers that the user has put over these files, and over those."""
    kinds = io.TextIOWrapper, io.BufferedWriter
    found: list[io.IOBase] = []
    while files:
        referrers = [each for each in gc.get_referrers(*files) if issubclass(type(each), kinds)]
        files = [each for each in referrers if each not in found]
        found += files
    return found


def _outermost_first(file: io.IOBase, buffers: list[io.IOBase]) -> Iterator[io.IOBase]:
    for buffer in buffers:
        if getattr(buffer, "buffer" if isinstance(buffer, io.TextIOBase) else "raw") is file:
            yield from _outermost_first(buffer, buffers)
    yield file


def _write_through(layer: io.IOBase) -> None:
    """Empty a layer's buffer, and have a text layer pass on at once what it gets from now on."""
    if not isinstance(layer, io.TextIOWrapper):
        layer.flush()
    elif layer.buffer is not None:  # It has not been detached.
        layer.reconfigure(write_through=True)
