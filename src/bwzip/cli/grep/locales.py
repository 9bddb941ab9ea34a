"""What grep makes of bytes in the user's locale, by the same C library that it asks."""

import contextlib
import ctypes
import locale
import os
import sys

# In UTF-8, some builds of grep take these for ASCII letters when they ignore case.
LOOKALIKES = {
    ord("i"): ("\N{LATIN SMALL LETTER DOTLESS I}", "\N{LATIN CAPITAL LETTER I WITH DOT ABOVE}"),
    ord("k"): ("\N{KELVIN SIGN}",),
    ord("s"): ("\N{LATIN SMALL LETTER LONG S}",),
}

_COERCED = ("C.UTF-8", "C.utf8", "UTF-8")


def restore_environment() -> None:
    """Where the locale is C, Python sets LC_CTYPE to UTF-8 as it starts. grep must not see that."""
    if os.environ.get("LC_CTYPE") not in _COERCED:
        return
    try:
        with open("/proc/self/environ", "rb") as file:
            first = dict(entry.partition(b"=")[::2] for entry in file.read().split(b"\0"))
    except OSError:  # Python's other response to the C locale then tells.
        first = {} if sys.flags.utf8_mode else dict(os.environb)
    if b"LC_CTYPE" in first:
        os.environb[b"LC_CTYPE"] = first[b"LC_CTYPE"]
    else:
        del os.environ["LC_CTYPE"]


class Locale:
    """Making one sets the process's locale, as grep sets its own."""

    def __init__(self) -> None:
        locale.setlocale(locale.LC_ALL, "C")
        with contextlib.suppress(locale.Error):
            locale.setlocale(locale.LC_ALL, "")
        self._library = ctypes.CDLL(None)
        self._library.mbstowcs.restype = ctypes.c_ssize_t
        self._library.mbstowcs.argtypes = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
        self.is_plain = locale.setlocale(locale.LC_CTYPE) in ("C", "POSIX")
        self.is_utf8 = locale.nl_langinfo(locale.CODESET) == "UTF-8"

    @property
    def has_ascii_case(self) -> bool:
        """In Turkish, i and I are two letters."""
        return bool(self._library.towupper(ord("i")) == ord("I"))

    def matches_glob(self, name: str, glob: str) -> bool:
        """Python's `fnmatch` knows neither `[^a]` nor `[[:alpha:]]` nor a backslash."""
        return not self._library.fnmatch(os.fsencode(glob), os.fsencode(name), 0)

    def is_text(self, data: bytes) -> bool:
        """Say whether bytes, none of which is zero, are all characters."""
        return self.is_plain or data.isascii() or self._library.mbstowcs(None, data, 0) >= 0
