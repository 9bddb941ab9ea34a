"""bwzip as a codec of Zarr."""

import json

from bench.programs import Program, child
from bench.results import Report, Results
from bench.tables import number, sizes, table

# Each file is a header and then rows: the header's size, the type of a number, and a row's length.
_LAYOUTS = {"geoid": ("40", ">f4", "1440"), "floats": ("128", "<f8", "512")}
_CODECS = {
    "`BWZ()`": {"id": "bwzip"},
    "`Blosc()`, with LZ4": {"id": "blosc"},
    '`Blosc("zstd", 9)`': {"id": "blosc", "cname": "zstd", "clevel": 9},
}


def zarr(results: Results) -> Report:
    """The size of two arrays in Zarr, beside Blosc's"""
    rows = []
    for name, layout in _LAYOUTS.items():
        trips = [
            results.get(Program(label, child("zarr_chunks", json.dumps(codec), *layout)), name)
            for label, codec in _CODECS.items()
        ]
        rows.append([name, number(trips[0].original), *sizes(trips)])
    return Report([table(["bytes", "original", *_CODECS], rows)])
