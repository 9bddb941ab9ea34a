"""Searchable frames: the preamble, directories, groups, pages and runs, and what must agree."""

from collections import Counter
from types import SimpleNamespace

from reference import bwt
from reference.fields import Refusal, bits, require, xxh3

STAGE = 6

RANK_FIRST = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192]
RANK_EXTRA = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]
RANK_WEIGHT = [0, 20, 30, 37, 44, 50, 56, 60, 63, 63, 63, 63, 63, 63, 63, 63]
LENGTH_FIRST = [1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 65, 129, 257, 513, 2048]
LENGTH_EXTRA = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 5, 6, 7, 8, 11, 0]
LENGTH_WEIGHT = [0, 24, 36, 44, 50, 56, 60, 63, 63, 63, 63, 63, 63, 63, 63, 63]

BAD_COUNTS = "counts do not match the BWT"
BAD_MARKS = "marks do not fit their page"
BAD_BYTES = "a page's bytes are not among those of its group"
BAD_RUNS = "runs are not valid in their code and page"


class Part:
    """The next `size` bytes of the body, as bit fields. `at` may be set to any bit."""

    def __init__(self, body, name, size, seed, number):
        self.offset, self.size, self.number, self.at = body.at, size, number, 0
        data = body.take(name, size)
        self.fields = data[:-8]
        sound = xxh3(self.fields, seed ^ number) == data[-8:]
        require(sound, f"part_check {number} does not match")

    def take(self, name, width, low=0, high=2**64):
        require(self.at + width <= 8 * len(self.fields), f"{name} is cut short")
        near = int.from_bytes(self.fields[self.at // 8 :][:9], "little")
        value = (near >> self.at % 8) % 2**width
        self.at += width
        require(low <= value <= high, f"{name} is {value}, outside {low}..{high}")
        return value

    def golomb(self, name, order, refusal):
        zeros = 0
        while not self.take(name, 1):
            zeros += 1
            require(zeros <= 16, refusal)
        return (2**zeros - 1 << order) + self.take(name, zeros + order)


def pieces(total, size):
    """The start and the size of each piece."""
    return [(start, min(size, total - start)) for start in range(0, total, size)]


def read_text(body, n, first_checksum):
    seed = int.from_bytes(first_checksum, "little")
    frame = read_preamble(body, n, seed)
    found = SimpleNamespace(bwt=bytearray(), counts=Counter(), marks=[], samples=[], lines=0)
    for number, chunk in enumerate(pieces(n, frame.chunk)):
        read_chunk(body, frame, found, number, *chunk)
    require(frame.totals == [found.counts[byte] for byte in range(256)], BAD_COUNTS)
    check_samples(frame, found)
    text = bwt.invert(bytes(found.bwt), frame.primary)
    counted = [text.count(10, start, start + size) for start, size in pieces(n, frame.step)]
    require(counted == [count for _, count in found.samples], "line_feeds do not match the text")
    landmarks = (text + b"\0").index(0), text[:64], text[-64:]
    refusal = "first_zero, first_bytes or last_bytes does not match the text"
    require(frame.landmarks == landmarks, refusal)
    return text


def read_preamble(body, n, seed):
    part = Part(body, "preamble", body.varint("preamble_size", 8, 2**22), seed, 0)
    page = part.take("page_shift", 8, 1, 12)
    group = part.take("group_shift", 8, page, page + 4)
    chunk = part.take("chunk_shift", 8, max(group, bits(n - 1 >> 19)), group + 5)
    sample = part.take("sample_shift", 8, max(chunk - 13, 0), min(group, 12))
    frame = SimpleNamespace(
        n=n, seed=seed, page=2**page, group=2**group, chunk=2**chunk, step=2**sample
    )
    frame.primary = part.take("primary", bits(n), 1, n)
    first_zero = part.take("first_zero", bits(n), 0, n)
    first_bytes = bytes(part.take("first_bytes", 8) for _ in range(min(n, 64)))
    last_bytes = bytes(part.take("last_bytes", 8) for _ in range(min(n, 64)))
    frame.landmarks = first_zero, first_bytes, last_bytes
    present = [part.take("present", 1) for _ in range(256)]
    frame.totals = [part.take("totals", bits(n) * is_present) for is_present in present]
    require(sum(frame.totals) == n, "totals do not add up to size")
    count = 32 if part.take("has_contexts", 1) else 1
    lengths = [[part.take("code_lengths", 4) for _ in range(256)] for _ in range(count)]
    frame.chunk_sizes = [part.take("chunk_sizes", 32) for _ in pieces(n, frame.chunk)]
    fits = max(frame.chunk_sizes) <= 2**25 and sum(frame.chunk_sizes) == body.left
    require(fits, "chunk_sizes do not match the body")
    spare = len(part.fields) - (part.at + 7) // 8
    require(not spare, f"preamble has {spare} bytes too many")
    frame.codes = [canonical_code(own) for own in lengths]
    return frame


def canonical_code(lengths):
    code, word = {}, 0
    for length in range(1, 16):
        word *= 2
        for token in (token for token in range(256) if lengths[token] == length):
            require(word < 2**length, "code_lengths are not those of a prefix code")
            code[length, word] = token
            word += 1
    return code


def read_chunk(body, frame, found, number, start, size):
    widths, groups = [bits(total) for total in frame.totals], pieces(size, frame.group)
    directory_size = (2 * sum(widths) + 21 * len(groups) + 7) // 8 + 8
    part = Part(body, "directory", directory_size, frame.seed, 2 * number + 1)
    before = [part.take("before_chunk", width) for width in widths]
    within = [part.take("in_chunk", width) for width in widths]
    sizes = [part.take("group_sizes", 21) for _ in groups]
    fits = directory_size + sum(sizes) == frame.chunk_sizes[number]
    require(fits, "group_sizes do not match their chunk")
    require(before == [found.counts[byte] for byte in range(256)], BAD_COUNTS)
    for (first, places), group_size in zip(groups, sizes, strict=True):
        part = Part(body, "group", group_size, frame.seed, 2 * ((start + first) // frame.group) + 2)
        try:
            for byte in range(256):
                stated = before[byte] + part.take("before_group", bits(within[byte]))
                require(stated == found.counts[byte], BAD_COUNTS)
            read_group(part, frame, found, places)
        except Refusal as refusal:
            require("is cut short" not in str(refusal), "a group is cut short")
            raise
    require(all(before[b] + within[b] == found.counts[b] for b in range(256)), BAD_COUNTS)


def read_group(part, frame, found, size):
    count = part.take("byte_count", 8) + 1
    listed = [(part.take("byte", 8), part.take("count_width", 4) + 1) for _ in range(count)]
    require(len(dict(listed)) == count, BAD_BYTES)
    pages, before = pieces(size, frame.page), found.counts.copy()
    *starts, samples_start = [part.take("starts", 24) for _ in range(len(pages) + 1)]
    for start, (_, places) in zip(starts, pages, strict=True):
        part.at = start
        read_page(part, frame, found, places, listed, before)
    part.at = samples_start
    refusal = "lines_before does not match the line_feeds before it"
    require(part.take("lines_before", bits(frame.n)) == found.lines, refusal)
    width = part.take("line_width", 4)
    for _ in pieces(size, frame.step):
        mark_group = part.take("mark_group", bits((frame.n - 1) // frame.group))
        found.samples.append((mark_group, part.take("line_feeds", width)))
        found.lines += found.samples[-1][1]


def read_page(part, frame, found, size, listed, before):
    place, samples = -1, len(pieces(frame.n, frame.step))
    for _ in range(part.golomb("mark_count", 3, BAD_MARKS)):
        place += 1 + part.golomb("mark_gap", bits(frame.step) - 1, BAD_MARKS)
        sample = part.take("mark_sample", bits(samples - 1))
        require(place < size and 0 < sample < samples, BAD_MARKS)
        found.marks.append((sample, len(found.bwt) + place))
    index, at_middle = -1, {}
    for _ in range(part.golomb("page_byte_count", 3, BAD_BYTES) + 1):
        index += 1 + part.golomb("byte_gap", 0, BAD_BYTES)
        require(index < len(listed), BAD_BYTES)
        byte, width = listed[index]
        at_middle[byte] = part.take("at_middle", width)
    upper_size, middle = part.take("upper_size", 16), min(size, frame.page // 2)
    upper_start = part.at
    upper = read_half(part, frame.codes, list(at_middle), size - middle)
    part.at = upper_start + upper_size
    lower = read_half(part, frame.codes, list(at_middle), middle)[::-1]
    found.counts.update(lower)
    require(all(before[b] + count == found.counts[b] for b, count in at_middle.items()), BAD_COUNTS)
    found.counts.update(upper)
    found.bwt += lower + upper


def read_half(part, codes, order, size):
    half, mean_rank, mean_length = bytearray(), 0, 0
    while len(half) < size:
        code = codes[(mean_rank // 32 * 4 + mean_length // 64) % len(codes)]
        length = word = 0
        while (length, word) not in code:
            require(length < 15, BAD_RUNS)
            length, word = length + 1, 2 * word + part.take("token", 1)
        r, s = divmod(code[length, word], 16)
        rank = RANK_FIRST[r] + part.take("rank_extra", RANK_EXTRA[r]) + bool(half)
        length = LENGTH_FIRST[s] + part.take("length_extra", LENGTH_EXTRA[s])
        require(rank < len(order), BAD_RUNS)
        order.insert(0, order.pop(rank))
        half += bytes(order[:1]) * length
        mean_rank += RANK_WEIGHT[r] - mean_rank // 4
        mean_length += LENGTH_WEIGHT[s] - mean_length // 4
    return half[:size]


def check_samples(frame, found):
    numbers, places = zip(*sorted([(0, 0), *found.marks]), strict=True)
    require(list(numbers) == [*range(len(found.samples))], "marks do not name each sample once")
    fits = [place // frame.group for place in places] == [group for group, _ in found.samples]
    require(fits, "mark_group is not the group of its sample's mark")
    sorted_places = bwt.sorted_places(found.bwt)
    row, walk = frame.primary, [0]  # The place of each position, as the inverse BWT meets them.
    while row and len(walk) < frame.n:
        walk.append(sorted_places[row - 1])
        row = walk[-1] + (walk[-1] >= frame.primary)
    require(walk[:: frame.step] == list(places), "the sampled positions do not fit the BWT")
