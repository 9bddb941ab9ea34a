"""The structs of items.pxd as numpy's types. A kernel refuses an array whose fields differ."""

import numpy as np

BIT = 64  # Costs and gains are counted in 64ths of a bit.
PRICE_INTERVAL = 16  # So many bytes have one price.

REACH = np.dtype([("length", np.int32), ("margin", np.int32)])
DIAGONAL = np.dtype(
    [("distance", np.int64), *((name, np.int32) for name in ("low", "first", "last", "high"))]
)
MATCH = np.dtype(
    [
        ("distance", np.int64),
        *((name, np.int32) for name in ("start", "end", "resumes")),
        *((name, np.int32) for name in ("previous", "last_other", "gain")),
    ]
)
REPEAT = np.dtype([(name, np.int64) for name in ("start", "end", "distance")])
