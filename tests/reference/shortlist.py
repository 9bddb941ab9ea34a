"""The shortlist model."""

from collections import deque
from math import isqrt

from reference.fields import bits, require
from reference.queues import MISFIT, read_queues, topped_up

ESCAPE_EXTRA = [1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 5, 5, 5]
LENGTH_EXTRA = [0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 5, 6, 7, 8, *range(9, 25)]


def phrases_of(table):
    """The phrases of a queue, and their frequencies."""
    weight = [1 + 16 * level**2 for level in table.ljust(2, b"\0")]
    prefixes, phrases, frequency = [([], 2**24 - 2048)], [], []
    for prefix, prefix_chance in prefixes:
        for symbol in range(len(weight)):
            chance = prefix_chance * weight[symbol] // sum(weight)
            if chance >= 2**17 and len(prefix) < 6 and len(prefixes) < 128:
                prefixes.append(([*prefix, symbol], chance))
            else:
                phrases.append([*prefix, symbol])
                frequency.append(chance + 1)
    return phrases, topped_up(frequency)


def read_symbols(chunk):
    tables = [chunk.take("table", chunk.varint("table_size", 0, 16)) for _ in range(61)]
    books, frequencies = zip(*map(phrases_of, tables), strict=True)
    queues = [
        deque(symbol for number in numbers for symbol in phrases[number])
        for phrases, numbers in zip(books, read_queues(chunk, frequencies, 2**20), strict=True)
    ]
    require(sum(map(len, queues)) <= 2**20, "the phrases hold too many symbols")
    return queues


def faded(counts, rate, lane, credit):
    counts = [count - (count >> rate) for count in counts]
    counts[lane] += credit
    return counts


class ShortlistModel:
    def __init__(self, order):
        self.shortlist, self.others, self.latest = order[:16], order[16:], order[0]
        self.fast, self.slow = [0] * 16, [0] * 16
        self.followers = [([0] * 16, [0] * 16) for _ in range(256)]
        self.own_fast, self.own_slow = [0] * 256, [0] * 256
        self.mean_rank = self.mean_escape = self.mean_length = 0
        self.make_keys()

    def decode_segment(self, chunk, decoded, end):
        self.queues = read_symbols(chunk)
        extra_size = chunk.varint("extra_size", 0, 2**20)
        self.extra, self.used = chunk.take("extra_bits", extra_size), 0
        while len(decoded) < end:
            byte, length = self.read_run()
            require(len(decoded) + length <= end, MISFIT)
            decoded += bytes([byte]) * length
        require(all(len(queue) <= 6 for queue in self.queues), MISFIT)
        require((self.used + 7) // 8 == extra_size, "extra_size does not match the runs")
        require(not self.take_bits(-self.used % 8), "extra_bits are not padded with zeros")

    def take(self, queue):
        require(self.queues[queue], MISFIT)
        return self.queues[queue].popleft()

    def take_bits(self, count):
        window = int.from_bytes(self.extra[self.used // 8 : self.used // 8 + 4], "little")
        value = (window >> self.used % 8) % 2**count
        self.used += count
        return value

    def number(self, extra, number_class):
        return sum(2**count for count in extra[:number_class]) + self.take_bits(extra[number_class])

    def make_keys(self):
        counts, counted = self.followers[self.latest]
        self.after = [counts[i] if counted[i] == self.shortlist[i] else 0 for i in range(16)]
        scores = map(sum, zip(self.fast, self.slow, self.after, strict=True))
        self.keys = [score // 16 * 16 + i + 1 for i, score in enumerate(scores)]
        self.keys[self.shortlist.index(self.latest)] = 0

    def read_run(self):
        keys, shortlist = self.keys, self.shortlist
        share = 6 * (max(keys) >> 8) // (sum(key >> 8 for key in keys) + 1)
        rank = self.take(6 * min(self.mean_rank >> 8, 4) + share)
        lane = keys.index(sorted(keys, reverse=True)[min(rank, 14)])
        if rank == 15:
            place_class = self.take(52 + (self.mean_escape >> 9))
            self.mean_escape += (256 * place_class - self.mean_escape) >> 3
            entering = self.others.pop(self.number(ESCAPE_EXTRA, place_class))
            self.others.insert(0, shortlist[lane])
            shortlist[lane] = entering
            self.fast[lane] = self.slow[lane] = self.after[lane] = 0
        self.mean_rank += (256 * (8 if rank == 15 else bits(rank)) - self.mean_rank) >> 4
        self.followers[self.latest] = faded(self.after, 6, lane, 256), shortlist.copy()
        byte = self.latest = shortlist[lane]
        self.make_keys()

        expected = (2 * self.own_fast[byte] + 5 * self.own_slow[byte] + self.mean_length) >> 8
        symbol = self.take(30 + 2 * isqrt(expected) + (rank > 0))
        length = 1 + self.number(LENGTH_EXTRA, symbol + (self.take(60) if symbol == 15 else 0))
        self.own_fast[byte] += (256 * symbol - self.own_fast[byte]) >> 1
        self.own_slow[byte] += (256 * symbol - self.own_slow[byte]) >> 4
        self.mean_length += (256 * symbol - self.mean_length) >> 3
        self.fast = faded(self.fast, 2, lane, (2048 + 1536 * min(symbol, 4)) >> (rank == 15))
        self.slow = faded(self.slow, 5, lane, 368 >> (rank == 15))
        return byte, length
