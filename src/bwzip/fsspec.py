"""Importing this registers the compression "bwzip", with the suffix `.bwz`, with fsspec."""

from typing import Any

from fsspec.compression import register_compression

from bwzip.file import BWZFile, File

__all__: list[str] = []


def _open(file: File, mode: str = "rb", **options: Any) -> BWZFile:
    return BWZFile(file, mode, **options)


register_compression("bwzip", _open, "bwz", force=True)
