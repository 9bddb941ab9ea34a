"""A Burrows-Wheeler compressor that works in a fixed amount of memory."""

import importlib
from typing import TYPE_CHECKING

__version__ = "1.1.0"

__all__ = [
    "BWZCompressor",
    "BWZDecompressor",
    "BWZError",
    "BWZFile",
    "Searcher",
    "Stats",
    "compress",
    "compress_stream",
    "decompress",
    "decompress_stream",
    "open",
]

if TYPE_CHECKING:
    from bwzip import index as index
    from bwzip.errors import BWZError
    from bwzip.file import BWZFile, open
    from bwzip.incremental import BWZCompressor, BWZDecompressor
    from bwzip.search.searcher import Searcher
    from bwzip.stats import Stats
    from bwzip.streams import compress, compress_stream, decompress, decompress_stream
else:
    # Each name loads on first use, so that the commands can configure numpy before it starts.
    _HOMES = {
        "BWZCompressor": "incremental",
        "BWZDecompressor": "incremental",
        "BWZError": "errors",
        "BWZFile": "file",
        "Searcher": "search.searcher",
        "Stats": "stats",
        "compress": "streams",
        "compress_stream": "streams",
        "decompress": "streams",
        "decompress_stream": "streams",
        "open": "file",
    }

    def __getattr__(name: str) -> object:
        if name == "index":
            return importlib.import_module("bwzip.index")
        if name not in _HOMES:
            raise AttributeError(f"module 'bwzip' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"bwzip.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
