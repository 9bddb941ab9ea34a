"""The model of the templates filter."""

from collections import defaultdict
from dataclasses import dataclass

from reference.coding import MISFIT
from reference.fields import require
from reference.mixing import MISS, bins
from reference.queues import read_queues


def decode_chunk(chunk, size):
    [first_byte] = chunk.take("first_byte", 1)
    model, decoded = Model(first_byte, size), bytearray()
    while len(decoded) < size:
        end = size - chunk.varint("rest", 0, size - len(decoded) - 1)
        model.start_segment(chunk)
        while len(decoded) < end:
            decoded.append(model.read_byte())
        require(not any(model.queues), MISFIT)
    chunk.finish("chunk")
    return decoded


def hashed(value, count):
    return value * 0x9E3779B97F4A7C15 % 2**64 >> 64 - count


def short(x):
    return (x + 2**15) % 2**16 - 2**15


def rounded(x, shift):
    return x + 2 ** (shift - 1) >> shift


def rate(uses):
    return 18 + 256 // (min(uses, 31) + 3)


@dataclass
class Guide:
    distance: int
    hits: int

    def latest(self, count):
        return self.hits >> 32 - count

    def score(self):
        streak = 32 - (2**32 - 1 - self.hits).bit_length()
        return self.hits.bit_count() + 4 * streak


class Model:
    def __init__(self, first_byte, size):
        kib = size >> 10
        spread = 24 if kib < 8 else 16 if kib < 32 else 8 if kib < 256 else 4
        self.bin_of, self.frequencies = bins(spread)
        self.seen, self.position = bytearray([first_byte] * 32), 0
        self.first, self.second = Guide(1, 0), Guide(2, 0)
        self.places = defaultdict(lambda: (0, 0))
        self.hit_weights, self.hit_uses = defaultdict(int), defaultdict(int)
        self.bit_weights, self.bit_uses = defaultdict(int), defaultdict(int)

    def start_segment(self, chunk):
        self.queues = read_queues(chunk, self.frequencies, 2**19)
        self.unused_bits = defaultdict(list)

    def take_bit(self, b):
        if not self.unused_bits[b]:
            require(self.queues[b], MISFIT)
            symbol = self.queues[b].popleft()
            self.unused_bits[b] = [symbol >> place & 1 for place in range(8)]
        return self.unused_bits[b].pop(0)

    def last(self, count):
        return int.from_bytes(self.seen[-count:], "big")

    def choose_guides(self):
        doubtful = self.first.latest(4) != 15
        if doubtful and self.second.score() > self.first.score():
            self.first, self.second = self.second, self.first
        for order in 6, 3:
            index, check = divmod(hashed(self.last(order), 27), 2**11)
            place, known = self.places[order, index]
            self.places[order, index] = self.position, check
            if doubtful and known == check:
                self.consider(self.position - place)

    def consider(self, distance):
        if distance in (0, self.first.distance, self.second.distance):
            return
        seen = self.seen
        guide = Guide(
            distance, sum((seen[i - 32] == seen[i - 32 - distance]) << i for i in range(32))
        )
        if guide.score() >= self.first.score():
            self.first, self.second = guide, self.first
        elif guide.score() >= self.second.score():
            self.second = guide

    def decide(self, total):
        logit = short(total) >> 3
        likelier = int(logit >= 0)
        c = min(logit if likelier else -1 - logit, 511)
        bit = likelier ^ self.take_bit(self.bin_of[c])
        chance = 2**14 - (MISS[c] >> 10) if likelier else MISS[c] >> 10
        return bit, 2**14 * bit - chance

    def read_hit(self, contexts):
        indexes = [hashed(5 * context + i, 16) for i, context in enumerate(contexts)]
        hit, error = self.decide(sum(self.hit_weights[x] for x in indexes))
        for x in indexes:
            self.hit_weights[x] += rounded(error * rate(self.hit_uses[x]), 13)
            self.hit_uses[x] += 1
        return hit

    def read_nibble(self, contexts, prefix):
        indexes = [
            hashed(5 * (17 * context + prefix) + i, 16) for i, context in enumerate(contexts)
        ]
        node, errors = 1, {}
        while node < 16:
            bit, errors[node] = self.decide(sum(self.bit_weights[x, node] for x in indexes))
            node = 2 * node + bit
        for x in indexes:
            for visited, error in errors.items():
                self.bit_weights[x, visited] += rounded(
                    rounded(error, 6) * rate(self.bit_uses[x]), 7
                )
            self.bit_uses[x] += 1
        return node - 16

    def read_byte(self):
        self.choose_guides()
        first, second, last = self.first, self.second, self.last
        guess, other = self.seen[-first.distance], self.seen[-second.distance]
        agree = guess == other
        contexts = [
            first.hits,
            2 * first.latest(12) + agree,
            32 * first.latest(4) + 2 * second.latest(4) + agree,
            256 * last(1) + guess,
            256 * last(2) + guess,
        ]
        byte = guess
        if not self.read_hit(contexts):
            word = 4 * self.seen[-4] + self.position % 4
            contexts = [guess, 2 * other + second.latest(1), last(1), last(2), word]
            high = self.read_nibble(contexts, 0)
            byte = 16 * high + self.read_nibble(contexts, 1 + high)
        first.hits = first.hits // 2 + 2**31 * (byte == guess)
        second.hits = second.hits // 2 + 2**31 * (byte == other)
        self.seen.append(byte)
        self.position += 1
        return byte
