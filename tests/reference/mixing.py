"""The mixing models."""

from collections import defaultdict
from functools import cache

from reference.constants import DEFAULT, STRONG
from reference.fields import bits
from reference.queues import read_queues, topped_up


def chances_of_a_miss():
    odds = 4248701965
    for _ in range(512):
        yield odds * 2**24 // (odds + 2**32)
        odds = odds * 64132 >> 16


MISS = list(chances_of_a_miss())


@cache
def bins(spread):
    """The bin of each confidence, and the frequencies of each bin."""
    bin_of, frequencies = [], []
    while (low := len(bin_of)) < 512:
        high = min(low + spread + low * spread // 128, 512)
        bin_of += [len(frequencies)] * (high - low)
        q = sum(MISS[low:high]) // (high - low)
        by_bits_set = [max(q**k * (2**24 - q) ** (8 - k) >> 168, 1) for k in range(9)]
        frequencies.append(topped_up([by_bits_set[symbol.bit_count()] for symbol in range(256)]))
    return bin_of, frequencies


def signed(x):
    return (x + 2**31) % 2**32 - 2**31


def log(x):
    size = x.bit_length()
    return ((size - 2) << 23) + (x << 24 >> size)


def log_odds(zero, one):
    return (log(one) - log(zero)) >> 16


class Column:
    def __init__(self):
        self.counts, self.total = [0] * 256, 0
        self.step = self.prior = 2048

    def add(self, byte, amount):
        self.counts[byte] += amount
        self.total += amount

    def count(self, values):
        return sum(map(self.counts.__getitem__, values))

    def scale_down(self):
        shift = bits(self.step) - 12
        self.step >>= shift
        self.counts = [count >> shift for count in self.counts]
        self.total = sum(self.counts)


class MixingModel:
    leftover = 0

    """`order` is the chunk's list of byte values, which the caller keeps up to date."""

    def __init__(self, strong, chunk_size, order):
        self.strong, self.order = strong, order
        self.constants = STRONG if strong else DEFAULT
        self.lanes, self.sets = (16, 4) if strong else (8, 1)
        kib = chunk_size >> 10
        spread = 24 if kib < 8 else 16 if kib < 32 else 8 if kib < 256 else 4
        self.bin_of, self.frequencies = bins(spread)
        self.tallies = defaultdict(lambda: [Column() for _ in range(4)])
        self.weights = defaultdict(lambda: [0] * self.lanes)
        self.means = [[0, 0, 0] for _ in range(256)]
        self.mean_rank = self.pause = self.wait = self.misses = 0
        self.last, self.recent, self.lengths = [0] * 256, 0, 0
        self.chances = defaultdict(lambda: [32768] * 4)

    def start_segment(self, chunk, take):
        """Returns the queues, whose symbols `take` will give."""
        self.take, self.unused_bits = take, defaultdict(list)
        return read_queues(chunk, self.frequencies, 2**19)

    def read_run(self):
        a, b = self.order[:2]
        names = ["single", ("after_byte", a)]
        if self.strong:
            pair = (min(a, b) + 256 * max(a, b)) * 0x9E3779B1 % 2**32 >> 23
            names += ["second single", ("after_pair", pair)]
        lined_up = [self.tallies[name] for name in names]
        self.lane = [column for tally in lined_up for column in tally]
        rank = self.read_rank()
        length = self.read_length(rank)
        self.count_run(lined_up, self.order[rank], length)
        self.remember_run(self.order[rank], rank, length)
        return rank, length

    def take_bit(self, b):
        if not self.unused_bits[b]:
            symbol = self.take(b)
            self.unused_bits[b] = [symbol >> place & 1 for place in range(8)]
        return self.unused_bits[b].pop(0)

    def plain(self, value, count):
        for _ in range(count):
            value = 2 * value + self.take_bit(0)
        return value

    def decide(self, topic, node, inputs, contexts):
        inputs[7] = 256
        sets = [self.weights[topic.name, s, contexts[s], node] for s in range(self.sets)]
        learned = map(sum, zip(*sets, strict=True))
        lanes = zip(topic.start, learned, inputs, strict=True)
        mixed = signed(sum((signed((start << 22) + w) >> 16) * x for start, w, x in lanes))
        guess = int(mixed >= 0)
        c = min(mixed >> 14 if guess else -1 - (mixed >> 14), 511)
        missed = self.take_bit(self.bin_of[c])
        self.misses += missed
        error = ((MISS[c] >> 9) - 32767 * missed) * (1 if guess else -1)
        for s, w in enumerate(sets):
            for i in range(self.lanes):
                rate = topic.bias_rates[s] if i == 7 else topic.set_rates[s] + topic.lane_rates[i]
                w[i] += inputs[i] * error >> rate
        return guess ^ missed

    def reaches(self, node, low, cut, high):
        order = self.order
        inputs = []
        for column in self.lane:
            below = column.count(order[low:cut])
            if high == 256:  # The same sum, from fewer terms.
                above = column.total - column.count(order[:cut])
            else:
                above = column.count(order[cut:high])
            inputs.append(log_odds(column.prior + below, column.prior + above))
        contexts = [0, (self.mean_rank >> 10) * 16 + self.recent, order[0], self.last[order[low]]]
        return self.decide(self.constants.rank, node, inputs, contexts)

    def narrow(self, low, high):
        while high - low > 1:
            cut = (low + high) // 2
            node = 7 + cut if cut < 16 else 22 + bits(cut & -cut)
            low, high = (cut, high) if self.reaches(node, low, cut, high) else (low, cut)
        return low

    def read_rank(self):
        low, mean = 1, self.mean_rank
        high, node = (16, 8) if mean >= 5120 else (4, 7) if mean >= 2560 else (2, 0)
        while self.reaches(node, low, high, 256):
            if high == 128:
                return self.read_far_rank()
            low, high, node = high, 2 * high, bits(high) - 1
        return self.narrow(low, high)

    def read_far_rank(self):
        if self.wait:
            self.wait -= 1
            return self.plain(1, 7)
        self.misses = 0
        rank = self.narrow(128, 256)
        self.pause = self.wait = (2 * self.pause + 1) % 32 if self.misses > 2 else self.pause // 2
        return rank

    def length_bit(self, rank, node):
        byte = self.order[rank]
        inputs = [
            log_odds(c.prior + c.counts[byte], c.prior + c.total - c.counts[byte])
            for c in self.lane[:4]
        ]
        inputs += [mean >> 16 for mean in self.means[byte]] + [0]
        if self.strong:
            eight = self.chances[node] + self.chances[byte, node]
            inputs += [log_odds(1024 + p, 1024 + 65536 - p) for p in eight]
        last_two = self.last[byte] % 16 * 16 + self.last[self.order[0]] % 16
        contexts = [0, (bits(rank) - 1) * 16 + self.lengths, byte, last_two]
        bit = self.decide(self.constants.length, node, inputs, contexts)
        if self.strong:
            rated = zip(eight, self.constants.chance_rates, strict=True)
            eight = [p + ((65536 * (1 - bit) - p) >> r) for p, r in rated]
            self.chances[node], self.chances[byte, node] = eight[:4], eight[4:]
        return bit

    def read_length(self, rank):
        length_size = 0
        while length_size < 23 and self.length_bit(rank, min(length_size, 13)):
            length_size += 1
        if length_size < 2:
            return length_size + 1
        value = 1
        for _ in range(min(length_size - 1, 2)):
            value = 2 * value + self.length_bit(rank, 13 + 3 * (min(length_size, 7) - 2) + value)
        return self.plain(value, length_size - 3) + 1

    def count_run(self, lined_up, byte, length):
        constants, length_size = self.constants, bits(length - 1)
        for column, slope in zip(self.lane, constants.slopes, strict=True):
            column.add(byte, column.step + (column.step >> 3) * slope * min(length_size, 6))
        for tally in lined_up:
            if any(column.total >= 2**28 for column in tally):
                for column in tally:
                    column.scale_down()
        for i, column in enumerate(self.lane):
            column.step += column.step >> constants.decays[i]
            column.prior = column.step >> constants.priors[i]

    def remember_run(self, byte, rank, length):
        rated = zip(self.means[byte], self.constants.mean_rates, strict=True)
        self.means[byte] = [m + ((log(length) - m) >> r) for m, r in rated]
        self.mean_rank += (1024 * bits(rank) - self.mean_rank) >> 5
        if self.strong:
            length_size = bits(length - 1)
            for column in self.tallies["after_byte", byte]:
                column.add(self.order[0], column.step)
            self.last[byte] = 16 * bits(rank) + min(length_size, 15)
            self.recent = 4 * min(bits(rank) - 1, 3) + min(length_size, 3)
            self.lengths = self.lengths % 4 * 4 + min(length_size, 3)
