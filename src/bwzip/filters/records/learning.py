"""What the BWT learns from a whole table of plain records, which a sample is too small to show.

The corners that neighbouring polygons share look like noise in a sample, and so do numbers that
were drawn from a list. But the BWT pays for each only once. It also learns how the fields of a
record are related. Both show in how many different words the table has.
"""

from bwzip.filters.records.sample import RecordSample
from bwzip.filters.records.tables import RecordTable
from bwzip.filters.trial import novelty
from bwzip.format.tables import MAX_WORD_SIZE
from bwzip.runtime.scratch import Tape

_SHORT_WORD, _LONG_WORD = 4, 8  # A sample has most of the shorter words that there are.
_KNOWN_BITS = 2  # For a word that has occurred, beyond those that number it.
_COUNTING_ERROR = 24  # A count may be off by one part in so many.
# By how much the price falls for long words that are new in the sample, but not in the table.
_NOISY_PERCENT, _MANY_FIELDS_PERCENT = 80, 42
_NOISY_BITS = 4  # For each byte.


def lowered(bits: int, table: RecordTable, raw: Tape, sample: RecordSample) -> int:
    """Correct the `bits` that `sample` suggests for the whole table."""
    short, long = (_count_words(table, raw, size) for size in (_SHORT_WORD, _LONG_WORD))
    in_sample = novelty.count_words([(0, sample.plain)], _LONG_WORD, len(sample.plain))
    expected = in_sample * table.size // len(sample.plain)
    known = max(expected - expected // _COUNTING_ERROR - long, 0)
    if bits >= _NOISY_BITS * table.size:
        bits -= bits * _NOISY_PERCENT * known // (100 * expected)
    elif sample.guess.width > MAX_WORD_SIZE:
        bits -= bits * _MANY_FIELDS_PERCENT * known // (100 * expected)
    return min(
        bits, _as_words(table.size, _SHORT_WORD, short), _as_words(table.size, _LONG_WORD, long)
    )


def _count_words(table: RecordTable, raw: Tape, word_size: int) -> int:
    pieces = ((span.position, span.read(raw)) for span in table.spans)
    return novelty.count_words(pieces, word_size, table.size)


def _as_words(size: int, word_size: int, different: int) -> int:
    """The bits of `size` bytes, if each word is spelled out once and after that named."""
    words = size // word_size
    new = min(different, words)
    return new * 8 * word_size + (words - new) * (new.bit_length() + _KNOWN_BITS)
