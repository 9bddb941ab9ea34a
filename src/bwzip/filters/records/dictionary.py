"""What a table costs as it is, if its words recur too seldom for a sample to show it.

The corners that neighbouring polygons share look like noise, and so do numbers that were drawn
from a list. But the BWT pays for each only once, and then about the bits that tell it from others.
"""

from bwzip.filters.records.tables import RecordTable
from bwzip.filters.trial import novelty
from bwzip.runtime.scratch import Tape

_WORD_SIZES = (4, 8)  # A sample shows most of the shorter words that there are.
_NEW_BITS = 7  # For each byte of a word that is new.
_KNOWN_BITS = 2  # For any other word, beyond those that number it.


def price(table: RecordTable, raw: Tape) -> int:
    """Return the bits that the plain table takes at most."""
    return min(_price_of_words(table, raw, size) for size in _WORD_SIZES)


def _price_of_words(table: RecordTable, raw: Tape, word_size: int) -> int:
    pieces = ((span.position, span.read(raw)) for span in table.spans)
    words = table.size // word_size
    new = min(novelty.count_words(pieces, word_size, table.size), words)
    return new * word_size * _NEW_BITS + (words - new) * (new.bit_length() + _KNOWN_BITS)
