"""The container: files, streams, records and frames."""

from reference import bwt, coding, filters, searchable
from reference.fields import Fields, Refusal, check, require, spell, xxh3

MAGIC = b"\xb7\x57\x5a"
MARKER, FRAME, END, SKIPPABLE = 0xB7, 0x46, 0x45, 0x80
CHECKED = 4 << 20


def decompress(data):
    require(data, "the input is empty", "truncated")
    require(MAGIC.startswith(data[:3]), "not a bwzip stream", "foreign")
    original = b""
    while data:
        require(MAGIC.startswith(data[:3]), "what follows the stream is no stream")
        stream = Fields(data, is_stream=True)
        original += read_stream(stream)
        data = data[stream.at :].lstrip(b"\0")
    return original


def read_stream(stream):
    stream.take("magic", 3)
    [version] = stream.take("version", 1)
    require(version == 1, f"version {version} is unsupported", "unsupported")
    original, frames = b"", []
    while True:
        offset = stream.at
        kind, start, size, body = read_record(stream)
        if kind >= SKIPPABLE:
            continue
        require(kind in (FRAME, END), f"kind {kind} is unsupported", "unsupported")
        require(start == len(original), f"start is {start}, not {len(original)}")
        if kind == END:
            require(size == offset, f"size is {size}, not {offset}")
            check_end(stream, offset, body, frames)
            return original
        original += decode_frame(body, size)
        frames.append((offset, size, check(body)))


def read_record(stream):
    offset = stream.at
    require(stream.take("marker", 1)[0] == MARKER, "marker is missing")
    [kind] = stream.take("kind", 1)
    try:
        body_size, start, size = map(stream.varint, ["body_size", "start", "size"])
    except Refusal as refusal:
        require(refusal.verdict == "truncated", "header_check does not match")
        raise
    header_check = check(stream.data[offset : stream.at], offset)
    require(stream.take("header_check", 4) == header_check, "header_check does not match")
    body = stream.take("body", body_size)
    if body:
        require(stream.take("body_check", 4) == check(body), "body_check does not match")
    return kind, start, size, body


def check_end(stream, end_offset, index, frames):
    expected, before = b"", 0
    if len(frames) >= 2:
        for offset, size, _ in frames:
            expected += spell(offset - before) + spell(size)
            before = offset
    require(index == expected, "index does not match the frames")
    frames_check = check(b"".join(body_check for _, _, body_check in frames))
    require(stream.take("frames_check", 4) == frames_check, "frames_check does not match")
    trailer = spell(stream.at - end_offset)[::-1]
    require(stream.take("trailer", len(trailer)) == trailer, "trailer does not match")


def decode_frame(data, size):
    require(1 <= size <= 2**40, f"size is {size}, outside 1..{2**40}")
    require(data, "body_size is 0")
    body = Fields(data)
    checksums = [body.take("checksums", 8) for _ in range(0, size, CHECKED)]
    n, applied = size, {}
    while (stage := body.varint("stage")) in filters.UNDO:
        require(stage not in applied, f"stage {stage} occurs twice")
        inner_size = body.varint("inner_size", 0, n)
        applied[stage] = body.take("side", body.varint("side_size")), n
        n = inner_size
    if stage == searchable.STAGE:
        require(not applied, f"stage {stage} follows a filter")
        text = searchable.read_text(body, n, checksums[0])
    else:
        text = read_last_stage(body, stage, n)
    for stage, (side, n) in reversed(applied.items()):
        text = filters.undo(stage, side, text, n)
    for number, checksum in enumerate(checksums):
        piece = text[number * CHECKED : (number + 1) * CHECKED]
        require(xxh3(piece) == checksum, f"checksum {number + 1} does not match")
    return text


def read_last_stage(body, stage, n):
    require(stage in (0, 1, 2, 3, 5), f"stage {stage} is unsupported", "unsupported")
    if stage == 0:
        text = body.take("stored", n)
    else:
        primary = body.varint("primary", 1, n)
        text = bwt.invert(coding.read_bwt(body, stage, n), primary)
    body.finish("body")
    return text
