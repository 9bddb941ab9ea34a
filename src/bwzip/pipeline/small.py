"""A stream of one small frame at once, without the fixed costs of the `Encoder` or the `Decoder`.

`decode` only ever accepts: for anything else, damage included, the `Decoder` takes over and finds
the words.
"""

import sys

from bwzip import frame
from bwzip.container import records
from bwzip.container.writer import single_frame_stream
from bwzip.errors import BWZError
from bwzip.format.constants import FRAME, OPENING
from bwzip.options import Options
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.stats import StatsCollector

LARGEST_STREAM = 16 * KIB


def encode(data: Bytes, options: Options, collector: StatsCollector) -> bytes | None:
    """Return what the `Encoder` makes of `data`, or None unless that is one small frame."""
    if not 0 < len(data) < options.frame_size or not frame.is_small(len(data), options.recipe):
        return None
    if sys.is_finalizing():  # The sorter can't be imported any more.
        return None
    # A buffer that may change is read only once, or its checksum might not be its own.
    body = frame.encode_small(data.copy(), options.recipe, collector)
    return single_frame_stream(len(data), body)


def decode(stream: bytes, options: Options, collector: StatsCollector) -> Bytes | None:
    """Return the original, or None unless `stream` is exactly what a writer makes of one frame."""
    first = len(OPENING)
    header = records.parse_header(stream[first : first + records.MAX_HEADER], first)
    if not header or header.kind != FRAME or options.inversion != "auto":
        return None
    if options.max_size is not None and header.size > options.max_size:
        return None
    body = stream[first + header.length :][: header.body_size]
    if stream != single_frame_stream(header.size, body):
        return None
    try:
        return frame.decode_small(body, header.size, collector)
    except BWZError:
        return None
