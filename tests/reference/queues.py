"""Queues of symbols, and the range decoder that gives them."""

from bisect import bisect_right
from collections import deque
from itertools import accumulate

from reference.fields import require

MISFIT = "the queues do not hold exactly the runs of their segment"


class RangeDecoder:
    def __init__(self, words):
        self.words = iter(words)
        self.point = self.next_word() << 32 | self.next_word()
        self.width = 2**64 - 1

    def next_word(self):
        return next(self.words, 0)

    def decode(self, frequency, count):
        below = [0, *accumulate(frequency)]
        for _ in range(count):
            scale = self.width >> 24
            target = self.point // scale
            require(target < 2**24, "words are not a valid range code")
            symbol = bisect_right(below, target) - 1
            self.point -= scale * below[symbol]
            self.width = scale * frequency[symbol]
            if self.width < 2**32:
                self.point = self.point << 32 | self.next_word()
                self.width <<= 32
            yield symbol


def read_queues(fields, frequencies, most_symbols):
    """One queue for each entry of `frequencies`, which is empty for a list with no table."""
    lengths = [0] * len(frequencies)
    for queue in range(fields.varint("queue_count", 1, len(frequencies))):
        lengths[queue] = fields.varint("queue_length", 0, most_symbols - sum(lengths))
    word_count = fields.varint("word_count", 0, sum(lengths) + 2)
    words = [int.from_bytes(fields.take("words", 4), "little") for _ in range(word_count)]
    decoder, queues = RangeDecoder(words), []
    for frequency, length in zip(frequencies, lengths, strict=True):
        require(frequency or not length, "a list with no table has numbers")
        queues.append(deque(decoder.decode(frequency, length)))
    return queues


def topped_up(frequency):
    """Symbol 0 gets whatever makes the sum 2^24."""
    return [2**24 - sum(frequency[1:]), *frequency[1:]]
