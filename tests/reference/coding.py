"""The coded BWT: chunks, segments and runs, and the token model."""

from collections import deque
from functools import partial
from itertools import accumulate, pairwise, product

from reference.fields import Bits, Fields, bits, require
from reference.mixing import MixingModel
from reference.queues import MISFIT, read_queues, topped_up
from reference.shortlist import ShortlistModel

EXTRA = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]
FIRST = [0, *accumulate(2**count for count in EXTRA)]


def chunk_sizes(model, n):
    largest = {1: 2 << 20, 2: 4 << 20, 3: 8 << 20, 5: 4 << 20}[model]
    count = 1 if n <= 1536 << 10 else 2 * ((n - 1) // (2 * largest) + 1)
    full_size = (n - 1) // count + 1
    return [min(full_size, n - start) for start in range(0, n, full_size)]


def read_bwt(body, model, n):
    bwt = b""
    for chunk_size in chunk_sizes(model, n):
        chunk = body.take("chunk", body.varint("packed_size", 1, chunk_size))
        bwt += chunk if len(chunk) == chunk_size else decode_chunk(Fields(chunk), model, chunk_size)
    return bwt


def decode_chunk(chunk, model_number, chunk_size):
    [first_byte] = chunk.take("first_byte", 1)
    order = [i ^ first_byte ^ 1 for i in range(256)]
    if model_number == 5 and chunk_size >= 2**20:
        read_segment = ShortlistModel(order).decode_segment
    elif model_number == 1 and chunk_size >= 2**20:
        read_segment = partial(decode_segment, TokenModel(), order)
    else:
        model = MixingModel(model_number == 3, chunk_size, order)
        read_segment = partial(decode_segment, model, order)
    decoded = bytearray()
    while len(decoded) < chunk_size:
        end = chunk_size - chunk.varint("rest", 0, chunk_size - len(decoded) - 1)
        read_segment(chunk, decoded, end)
    chunk.finish("chunk")
    return decoded


def decode_segment(model, order, chunk, decoded, end):
    def take(queue):
        require(queues[queue], MISFIT)
        return queues[queue].popleft()

    queues = model.start_segment(chunk, take)
    while len(decoded) < end:
        rank, length = model.read_run()
        require(len(decoded) + length <= end, MISFIT)
        decoded += bytes([order[rank]]) * length
        order.insert(0, order.pop(rank))
    require(all(len(queue) <= model.leftover for queue in queues), MISFIT)


def read_table(chunk):
    """The ranked symbols, and the frequencies of the trios."""
    table = chunk.take("table", chunk.varint("table_size", 0, 128)).ljust(128, b"\0")
    level = [level for byte in table for level in (byte % 16, byte // 16)]
    ranked = sorted(range(256), key=lambda s: (-level[s], s))
    weight = [sum(2 ** level[s] for s in ranked[low:high]) for low, high in pairwise(FIRST)]
    share = [w * 4096 // sum(weight) for w in weight]
    share[0] += 4096 - sum(share)
    trios = product(share, repeat=3)
    return ranked, topped_up([(a * b * c * (2**24 - 4096) >> 36) + 1 for a, b, c in trios])


class TokenModel:
    leftover = 2

    def __init__(self):
        self.mean_rank = self.mean_length = 0

    def start_segment(self, chunk, take):
        """Returns the queues, whose symbols `take` will give."""
        self.take = take
        rankings, frequencies = zip(*(read_table(chunk) for _ in range(19)), strict=True)
        extra_bits, queues = Bits(chunk, "extra_bits"), []
        for ranked, trios in zip(rankings, read_queues(chunk, frequencies, 174_762), strict=True):
            classes = (trio >> shift & 15 for trio in trios for shift in (0, 4, 8))
            queues.append(deque(ranked[FIRST[c] + extra_bits.take(EXTRA[c])] for c in classes))
        extra_bits.finish()
        return queues

    def read_run(self):
        take = self.take
        token = take(3 + 2 * min(3 * self.mean_rank >> 9, 7) + (self.mean_length >= 384))
        rank, length = token // 8 + 1, token % 8 + 1
        if rank == 32:
            rank = take(0)
        if length == 8:
            length += take(1)
            if length == 263:
                length += take(2) + 256 * take(2) + 65536 * take(2)
        self.mean_rank += (256 * (bits(max(rank, 1)) - 1) - self.mean_rank) >> 3
        self.mean_length += (256 * (token % 8) - self.mean_length) >> 2
        return rank, length
