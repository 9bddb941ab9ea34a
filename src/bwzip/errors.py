"""The exceptions of bwzip. Only `BWZError` is public; the others refine it or a built-in one."""


class BWZError(OSError):
    """The data is damaged, truncated, unsupported or not compressed by bwzip."""

    __module__ = "bwzip"


class TruncatedError(BWZError, EOFError, ValueError):
    """The data ends before its stream does. `bz2` raises either of the last two bases for this."""


class UnsupportedError(BWZError):
    """The data is sound, but uses a version, record, filter or model of a later release."""


class ForeignError(BWZError):
    """The data is not a bwzip stream."""


class TooLargeError(BWZError):
    """The data decompresses to more than the caller allows."""


class ScratchError(OSError):
    """Scratch could not be written, or did not come back as it was written."""


class InputChangedError(OSError):
    """Bytes that were read twice differed."""


class UnfitError(ValueError):
    """The arguments are valid, but don't suit this input."""


class InternalError(RuntimeError):
    """A stage broke its own invariant: a fault in bwzip or in the machine."""
