import bz2
import gzip
import io
import lzma
import zipfile

import pytest

import bwzip
from bwzip.format import signatures


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "text")
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (bwzip.compress(b""), "bwzip"),
        (bz2.compress(b"text", 1), "bzip2"),
        (gzip.compress(b"text"), "gzip"),
        (lzma.compress(b"text"), "xz"),
        (bytes.fromhex("28b52ffd240001000099e9d851"), "zstd"),
        (zipped("a"), "zip"),
        (zipped(), "zip"),
        (b"BZh, said the bee", None),
        (b"PK", None),
        (b"", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_formats_are_known_by_their_head(data, name):
    assert signatures.identify(data[: signatures.HEAD]) == name
