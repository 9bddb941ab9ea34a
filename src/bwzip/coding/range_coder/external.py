"""constriction's range coder, and the checks that it codes as the format says.

constriction promises the same words only within one series of releases. So a copy is used only
if it is of the known series, and then only if it gives the known answer to a short trial.
"""

import contextlib
import importlib
import importlib.util
import os
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bwzip.coding.range_coder.coder import INVALID_WORDS, TOTAL, Coder, Distribution, Queue
from bwzip.errors import BWZError
from bwzip.runtime.arrays import Array

_KNOWN_SERIES = "0.5."
_SLICE = 1 << 14  # Symbols for one call, which holds the GIL and needs them as int32.
_TURN_TIMEOUT = 0.05  # Seconds, in which constriction decodes several segments.
_FEWEST_WORDS_FOR_A_TURN = 1 << 12

# The frequencies are odd, so that any rounding shows, and one is as small as can be. Coding the
# symbols carries into a word that is already written, and ends with the extra word of zeros.
TRIAL_FREQUENCIES = [TOTAL - 5_004_101, 1, 4_097, 5_000_003]
TRIAL_SYMBOLS = [3, 1, 2, 3, 2, 2, 0, 3, 1, 2, 1, 3]
TRIAL_WORDS = [0xE93E7500, 0x726B3D17, 0x4C023DCC, 0x5B3066C4, 0]


class _Turns:
    """Lets threads use constriction one after another.

    It holds the GIL, so two threads that use it at once both finish late. If they take turns, the
    first runs its model, without the GIL, during the second one's turn. This only saves time, so
    no thread waits long: the one whose turn it is may have been stopped, as happens at exit.
    """

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):  # A child has none of the other threads.
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def take(self) -> Iterator[None]:
        lock = self._lock
        has_turn = lock.acquire(timeout=_TURN_TIMEOUT)
        try:
            yield
        finally:
            if has_turn:
                lock.release()


class ConstrictionCoder:
    def __init__(self, version: str) -> None:
        self.name = f"constriction {version}"
        self._stream: Any = importlib.import_module("constriction").stream
        self._turns = _Turns()

    def distribution(self, frequencies: Array) -> Distribution:
        # constriction gives every symbol 1, and shares out the rest in proportion.
        return self._stream.model.Categorical(frequencies - 1.0, perfect=False)

    def encode(self, queues: Iterable[Queue], symbol_count: int) -> Array:
        encoder = self._stream.queue.RangeEncoder()
        for symbols, distribution in _slices(queues):
            encoder.encode(symbols.astype(np.int32), distribution)
        words: Array = encoder.get_compressed()
        return words

    def decode(self, words: Array, queues: Iterable[Queue]) -> None:
        decoder = self._stream.queue.RangeDecoder(words)
        is_long = len(words) >= _FEWEST_WORDS_FOR_A_TURN
        with self._turns.take() if is_long else contextlib.nullcontext():
            for symbols, distribution in _slices(queues):
                try:
                    symbols[:] = decoder.decode(distribution, len(symbols))
                except AssertionError as error:
                    raise BWZError(INVALID_WORDS) from error


def find_constriction() -> Coder | None:
    """Return constriction's coder, if a copy is installed that can be relied on."""
    try:
        version = _installed_version()
        if not version.startswith(_KNOWN_SERIES):
            return None
        coder = ConstrictionCoder(version)
        return coder if _passes_trial(coder) else None
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # A panic of Rust's arrives as no `Exception`.
        return None


def _installed_version() -> str:
    """Return the version of the constriction that an import would find, or "" if none is known.

    The package does not state it, and loading importlib.metadata would slow every start. So it is
    read from the name of the folder that the installer left beside the package.
    """
    spec = importlib.util.find_spec("constriction")
    if spec is None or spec.origin is None:
        return ""
    versions = [
        name.removeprefix("constriction-").removesuffix(".dist-info")
        for name in os.listdir(os.path.dirname(os.path.dirname(spec.origin)))
        if name.startswith("constriction-") and name.endswith(".dist-info")
    ]
    return versions[0] if len(versions) == 1 else ""


def _passes_trial(coder: Coder) -> bool:
    distribution = coder.distribution(np.array(TRIAL_FREQUENCIES))
    symbols = np.array(TRIAL_SYMBOLS, np.uint8)
    words = coder.encode([(symbols, distribution)], len(symbols))
    decoded = np.zeros(len(symbols), np.uint8)
    coder.decode(np.array(TRIAL_WORDS, np.uint32), [(decoded, distribution)])
    return bool(words.tolist() == TRIAL_WORDS and decoded.tolist() == TRIAL_SYMBOLS)


def _slices(queues: Iterable[Queue]) -> Iterator[Queue]:
    for symbols, distribution in queues:
        for start in range(0, len(symbols), _SLICE):
            yield symbols[start : start + _SLICE], distribution
