"""Decodes a stream of one small frame at once, without the fixed costs of the `Decoder`.

It only ever accepts: for anything else, damage included, the `Decoder` takes over and finds the
words. (The `Encoder` takes its own short way for a small frame.)
"""

from bwzip import frame
from bwzip.container import records
from bwzip.container.writer import single_frame_stream
from bwzip.errors import BWZError
from bwzip.format.constants import FRAME, OPENING
from bwzip.options import Options
from bwzip.runtime.arrays import KIB, Bytes
from bwzip.stats import StatsCollector

LARGEST_STREAM = 16 * KIB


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
