"""Recognises compressed formats by their first bytes, so that an error can name them."""

from bwzip.format.constants import MAGIC

_SIGNATURES = {
    MAGIC: "bwzip",
    **{b"BZh%d" % level: "bzip2" for level in range(1, 10)},
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # The skippable frame that pzstd starts with.
    b"PK\3\4": "zip",
    b"PK\5\6": "zip",  # Empty.
    b"PK\7\x08": "zip",  # Split.
}

HEAD = max(map(len, _SIGNATURES))
BZIP2_BLOCK = b"1AY&SY"  # What follows bzip2's signature, unless its original is empty.


def identify(head: bytes) -> str | None:
    """Name the format of data that starts with `head`, its first `HEAD` bytes."""
    return next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)


def is_undecided(head: bytes) -> bool:
    """Say whether more bytes could still make `head` the start of a known format."""
    return any(len(head) < len(start) and start.startswith(head) for start in _SIGNATURES)
