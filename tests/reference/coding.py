"""The coded BWT: chunks, segments and runs, and the token model."""

from reference.fields import Fields, bits, require
from reference.mixing import MixingModel
from reference.queues import read_queues, topped_up

MISFIT = "the queues do not hold exactly the runs of their segment"


def chunk_sizes(model, n):
    largest = {1: 2 << 20, 2: 4 << 20, 3: 8 << 20}[model]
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
    if model_number == 1 and chunk_size >= 2**20:
        model = TokenModel()
    else:
        model = MixingModel(model_number == 3, chunk_size, order)
    decoded = bytearray()
    while len(decoded) < chunk_size:
        end = chunk_size - chunk.varint("rest", 0, chunk_size - len(decoded) - 1)
        decode_segment(chunk, model, order, decoded, end)
    chunk.finish("chunk")
    return decoded


def decode_segment(chunk, model, order, decoded, end):
    def take(queue):
        require(queues[queue], MISFIT)
        return queues[queue].popleft()

    queues = read_queues(chunk, model.start_segment(chunk, take), 2**19)
    while len(decoded) < end:
        rank, length = model.read_run()
        require(len(decoded) + length <= end, MISFIT)
        decoded += bytes([order[rank]]) * length
        order.insert(0, order.pop(rank))
    require(not any(queues), MISFIT)


def read_table(chunk):
    table = chunk.take("table", chunk.varint("table_size", 0, 128)).ljust(128, b"\0")
    levels = [level for byte in table for level in (byte % 16, byte // 16)]
    total = sum(2**level for level in levels)
    return topped_up([2**level * 2**24 // total for level in levels])


class TokenModel:
    def __init__(self):
        self.mean_rank = self.mean_length = 0

    def start_segment(self, chunk, take):
        """Returns the frequencies of the queues, whose symbols `take` will give."""
        self.take = take
        return [read_table(chunk) for _ in range(19)]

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
