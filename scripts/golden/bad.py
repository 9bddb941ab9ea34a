"""The bad and the unsupported files. Each has one fault, and valid checks unless it is in one."""

import gzip
from collections.abc import Iterator

from forge import END, FRAME, OPENING, Stream, check, flip, stored, stream, varint

from golden import parts
from golden.parts import ADDRESSES, LINES, REPEATS, filtered, folds, frame, lists, sized, step

TEXT = b"banana"
SOUND = stream(TEXT)
MISFIT = "the queues do not hold exactly the runs of their segment"
BAD_FOLDS = "the folds do not match the text and removed"
BAD_TRIPLES = "the lists do not spell triple_count triples"
BAD_DISTANCE = "a repeat's distance is below 1 or leads out of the frame"

Case = tuple[str, str, bytes, str]  # The name, its fault, the file, a part of bwzip's message.


def cases() -> Iterator[Case]:
    for group in streams, records, bodies, chunks, number_lists, lines, repeats, addresses:
        for name, *rest in group():
            yield f"bad-{name}.bwz", *rest
    for name, *rest in psi_files():
        yield f"bad-{name}.psi", *rest
    for name, *rest in later_releases():
        yield f"unsupported-{name}", *rest


def outside(field: str, data: bytes, value: int, low: int, high: int) -> Case:
    name = field.replace("_", "-") + ("-low" if value < low else "-high")
    return name, f"`{field}` is out of range", data, f"{field} is {value}, outside {low}..{high}"


def wrong(field: str, data: bytes) -> Case:
    return field.replace("_", "-"), f"`{field}` is wrong", data, f"{field} does not match"


def short(field: str, data: bytes) -> Case:
    return (
        f"{field.replace('_', '-')}-short",
        f"`{field}` ends early",
        data,
        f"{field} is cut short",
    )


def long(field: str, data: bytes) -> Case:
    return f"{field}-long", f"`{field}` has a byte left", data, f"{field} has 1 bytes too many"


def later_releases() -> Iterator[Case]:
    for name, purpose, data, what in [
        ("version.bwz", "a later version", SOUND[:3] + b"\2" + SOUND[4:], "version 2"),
        ("version-joined.bwz", "one after a sound stream", SOUND + b"\xb7WZ\2?", "version 2"),
        ("kind.bwz", "a record that is needed", Stream().record(71, b"?").end(), "kind 71"),
        ("model.bwz", "a later model", frame(TEXT, varint(4), b"?"), "stage 4"),
        ("filter.bwz", "a later filter, which grows", frame(TEXT, step(19, 99, b"")), "stage 19"),
        (
            "filter-inner.bwz",
            "a later filter after a known one",
            frame(TEXT, step(ADDRESSES, 6, b"\0"), varint(300)),
            "stage 300",
        ),
        ("version.psi", "a later version", b"\xb7PS\2", "version 2 of the Ψ file"),
    ]:
        yield name, purpose, data, f"{what} is unsupported"


def streams() -> Iterator[Case]:
    yield "empty", "no bytes", b"", "the input is empty"
    yield "magic", "a wrong `magic`", flip(SOUND, 1), "not a bwzip stream"
    yield "padding-first", "zeros before the first stream", b"\0" + SOUND, "not a bwzip stream"
    yield "gzip", "another format", gzip.compress(TEXT, mtime=0), "this is gzip data, not bwzip"
    cuts = {"magic": 2, "header": 8, "body": 20, "end-record": 32, "trailer": len(SOUND) - 1}
    for name, size in cuts.items():
        yield f"cut-{name}", f"only the first {size} bytes", SOUND[:size], "the data is truncated"
    data = Stream().frame(TEXT, body_size=2**60).end()
    yield "cut-huge-body", "a `body_size` of 2^60", data, "the data is truncated"
    yield "garbage-after", "a byte after the padding", SOUND + b"\0x", "what follows the stream"


def records() -> Iterator[Case]:
    yield "marker", "a wrong `marker`", flip(SOUND, 4), "marker is missing"
    yield wrong("header_check", flip(SOUND, 9))
    yield "kind", "damage, not a later `kind`", flip(SOUND, 5), "header_check does not match"
    fields = b"\xb7F\x8f\0\0\6"
    data = OPENING + fields + check(fields, 4) + SOUND[13:]
    yield "header-varint", "a padded varint in a header", data, "header_check does not match"
    two = stream(TEXT, TEXT)
    data = two[:4] + two[32:60] + two[4:32] + two[60:]
    yield "swapped", "two frames changed places", data, "header_check does not match"
    yield wrong("body_check", flip(SOUND, 28))
    yield "stage", "damage, not a later `stage`", flip(SOUND, 21, 2), "body_check does not match"
    data = flip(Stream().record(0x80, b"a name").end(), 14)
    yield "skippable", "damage in a skippable record", data, "body_check does not match"
    data = Stream().frame(TEXT).frame(TEXT, start=7).end()
    yield "frame-start", "a gap between frames", data, "start is 7, not 6"
    for size in 0, 2**40 + 1:
        yield outside("size", Stream().frame(TEXT, size=size).end(), size, 1, 2**40)
    yield (
        "no-body",
        "a frame with no body",
        Stream().record(FRAME, b"", 0, 6).data,
        "body_size is 0",
    )
    yield "end-start", "a wrong total", Stream().frame(TEXT).end(start=7), "start is 7, not 6"
    data = Stream().frame(TEXT).record(END, b"", 6, 33).data + SOUND[-5:]
    yield "end-size", "a wrong offset in the end record", data, "size is 33, not 32"
    data = Stream().frame(TEXT).frame(TEXT).end(index=varint(4, 5, 28, 7))
    yield "index", "wrong sizes in `index`", data, "index does not match the frames"
    data = Stream().frame(TEXT).end(index=varint(4, 6))
    yield "index-of-one", "an `index` for one frame", data, "index does not match the frames"
    yield wrong("frames_check", flip(SOUND, len(SOUND) - 2))
    yield wrong("trailer", flip(SOUND, len(SOUND) - 1))


def bodies() -> Iterator[Case]:
    yield short("checksums", Stream().frame(TEXT, size=2**40).end())
    yield short("stage", frame(TEXT))
    for name, spelled in ("padded", b"\x80\0"), ("endless", b"\x80" * 10 + b"\1"):
        data = frame(TEXT, spelled, TEXT)
        yield f"varint-{name}", "`stage` is badly spelled", data, "stage is not a valid varint"
    yield outside("stage", frame(TEXT, varint(2**64)), 2**64, 0, 2**64 - 1)
    yield short("stored", frame(TEXT, b"\0", TEXT[:5]))
    yield long("body", frame(TEXT, b"\0", TEXT, b"!"))
    data = Stream().frame(TEXT, stored(TEXT)[:-1] + b"!").end()
    yield "checksum", "other bytes than the original", data, "checksum 1 does not match"
    data = frame(TEXT, step(REPEATS, 6, b"") * 2, b"\0", TEXT)
    yield "filter-twice", "the same filter twice", data, "stage 17 occurs twice"
    yield outside("inner_size", filtered(TEXT, REPEATS, b"", TEXT + b"!"), 7, 0, 6)
    yield short("side", frame(TEXT, varint(REPEATS, 6, 2**50)))
    for primary in 0, 7:
        yield outside("primary", frame(TEXT, varint(2, primary), sized(b"annbaa")), primary, 1, 6)
    data = frame(TEXT, varint(2, 3), sized(b"annbaa"))
    yield "cycles", "the BWT of no text", data, "its rows form several cycles"


def chunks() -> Iterator[Case]:
    def mixed(chunk: bytes) -> bytes:
        return frame(b"a" * 100, varint(2, 100), sized(chunk))

    def tokens(segment: bytes) -> bytes:
        return frame(b"a" * 2**20, varint(1, 2**20), sized(b"a\0" + segment))

    def one_run(length: int, *more: int) -> bytes:
        symbols = [[*more], [255], (length - 263).to_bytes(3, "little"), [7]]
        return parts.tokens(symbols)

    for size in 0, 7:
        yield outside("packed_size", frame(TEXT, varint(2, 4), sized(bytes(size))), size, 1, 6)
    yield short("chunk", frame(TEXT, varint(2, 4, 6), b"annba"))
    yield long("chunk", tokens(one_run(2**20) + b"!"))
    yield outside("rest", mixed(b"a" + varint(100)), 100, 0, 99)
    yield outside("table_size", tokens(varint(129) + bytes(129)), 129, 0, 128)
    yield short("table", tokens(varint(128)))
    for count in 0, 11:
        yield outside("queue_count", mixed(b"a" + varint(0, count)), count, 1, 10)
    yield outside("queue_length", mixed(b"a" + varint(0, 2, 2**19, 1)), 1, 0, 0)
    yield outside("word_count", mixed(b"a" + varint(0, 1, 1, 4) + bytes(16)), 4, 0, 3)
    yield short("words", mixed(b"a" + varint(0, 1, 1, 1) + bytes(3)))
    data = mixed(b"a" + varint(0, 1, 1, 2) + b"\xff" * 8)
    yield "range-code", "words that no encoder writes", data, "words are not a valid range code"
    yield "run-long", "a run past the end of the chunk", tokens(one_run(2**20 + 1)), MISFIT
    yield "tokens-too-few", "a queue runs out", tokens(one_run(2**20 - 1)), MISFIT
    yield "tokens-too-many", "a whole trio is left", tokens(one_run(2**20, 5)), MISFIT
    segment = one_run(2**20)
    data = tokens(segment[:-1] + bytes([segment[-1] | 128]))
    yield "tokens-padding", "an unused extra bit is set", data, "extra_bits are not padded"
    yield "tokens-extra-short", "no room for the extra bits", tokens(segment[:-1]), "cut short"
    yield "bins-empty", "a bin runs out", mixed(b"a" + varint(0, 1, 0, 0)), MISFIT


def number_lists() -> Iterator[Case]:
    def with_lists(spelled: bytes) -> bytes:
        return filtered(b"ab\nc\n", LINES, varint(1) + spelled, b"abc\n")

    yield outside("table", with_lists(varint(338)), 338, 0, 337)
    data = with_lists(varint(2, 0))
    yield "table-of-one", "one symbol", data, "table has fewer than two buckets"
    yield outside("lowest", with_lists(varint(4, 167)), 167, 0, 166)
    yield short("weights", with_lists(varint(5, 0, 1)))
    yield "weights-zero", "no weight", with_lists(varint(5, 0, 0, 0)), "weights are all zero"
    data = with_lists(varint(0, 0, 1, 1, 0))
    yield "no-table", "a number but no table", data, "a list with no table has numbers"
    data = with_lists(varint(4, 0, 0, 1, 65537))
    yield "too-many-folds", "65,537 numbers", data, "queue_length is 65537, outside 0..65536"
    spelled = lists(2, {0: [0], 1: [16]})
    yield short("extra_bits", with_lists(spelled[:-1]))
    data = with_lists(spelled[:-1] + b"\4")
    yield "extra-bits-padding", "an unused bit is set", data, "extra_bits are not padded with zeros"


def lines() -> Iterator[Case]:
    def folded(side: bytes) -> bytes:
        return filtered(b"ab\nc\n", LINES, side, b"abc\n")

    yield outside("removed", folded(varint(5)), 5, 0, 4)
    yield short("text", folded(varint(0)))
    yield long("side", folded(folds(1, [0], [4]) + b"\0"))
    for name, purpose, side, message in [
        (
            "uneven",
            "a shape too many",
            folds(1, [0], [4, 4]),
            "skipped and shapes differ in number",
        ),
        ("first-shape", "no shape to repeat", folds(1, [0], [0]), "a shape has a width of 0"),
        ("width", "a shape of 1", folds(1, [0], [1]), "a shape has a width of 0"),
        ("missing", "a line beyond the text", folds(1, [1], [4]), BAD_FOLDS),
        ("long", "more breaks than `removed`", folds(1, [0], [2]), BAD_FOLDS),
        ("short", "fewer breaks than `removed`", folds(1, [0], [6]), BAD_FOLDS),
    ]:
        yield f"folds-{name}", purpose, folded(side), message


def repeats() -> Iterator[Case]:
    def group(numbers: dict[int, list[int]]) -> bytes:
        return varint(1) + lists(17, numbers)

    for count in 0, 32769:
        yield outside("triple_count", filtered(TEXT, REPEATS, varint(count), TEXT), count, 1, 32768)
    yield long("text", filtered(TEXT, REPEATS, parts.triple(3, 3, 2), b"ban!"))
    past = "a repeat's length goes past the end of the frame"
    for name, purpose, side, message in [
        ("kind", "a `kind` of 18", group({0: [18], 8: [3], 13: [2]}), BAD_TRIPLES),
        ("too-few", "no length", group({0: [1], 8: [3]}), BAD_TRIPLES),
        ("too-many", "two lengths", group({0: [1], 8: [3], 13: [2, 2]}), BAD_TRIPLES),
        ("long", "one byte too long", parts.triple(3, 4, 2), past),
        ("huge", "the largest length", parts.triple(3, 2**42, 2), past),
        ("before", "a source before the start", parts.triple(3, 3, 4), BAD_DISTANCE),
        ("zero", "a distance of 0", group({0: [16], 8: [3], 13: [2], 15: [0]}), BAD_DISTANCE),
    ]:
        yield f"repeat-{name}", purpose, filtered(TEXT, REPEATS, side, b"ban"), message


def addresses() -> Iterator[Case]:
    for field, fields, low, high in [
        ("span_count", [257], 0, 256),
        ("span_gap", [1, 7], 0, 6),
        ("span_size", [1, 2, 0], 1, 4),
        ("span_size", [1, 2, 5], 1, 4),
        ("address", [1, 0, 6, 2**29], 0, 2**29 - 1),
        ("operands", [1, 0, 6, 0, 2], 0, 1),
    ]:
        yield outside(
            field, filtered(TEXT, ADDRESSES, varint(*fields), TEXT), fields[-1], low, high
        )


def psi_files() -> Iterator[Case]:
    def holding(*values: int) -> bytes:
        return parts.psi_file(TEXT, parts.deltas(values))

    codes = parts.deltas([4, 0, 5, 6, 3, 1, 2])
    sound, not_a_code = parts.psi_file(TEXT, codes), "deltas is not the code of its rows"
    yield "magic", "a wrong `magic`", flip(sound, 1), "not a delta-coded Ψ file"
    yield (
        "header-check",
        "a changed count",
        flip(sound, 4),
        "the check of the header does not match",
    )
    yield "group-check", "changed `deltas`", flip(sound, 269), "the check of group 1 does not match"
    yield short("check", sound[:-1])
    yield "garbage-after", "a byte at the end", sound + b"\0", "the Ψ file has 1 bytes too many"
    data = parts.psi_file(bytes(1000), codes)
    yield "counts", "more rows than bits", data, "the Ψ file is too short for its counts"
    yield outside("deltas_size", parts.psi_file(TEXT, bytes(50)), 50, 1, 49)
    yield "deltas-few", "a code is missing", parts.psi_file(TEXT, codes[:-1]), not_a_code
    yield "deltas-long", "a byte after the codes", parts.psi_file(TEXT, codes + b"\0"), not_a_code
    data = parts.psi_file(TEXT, flip(codes, len(codes) - 1, 7))
    yield "deltas-padding", "an unused bit is set", data, not_a_code
    yield "delta-high", "a delta of n + 2", parts.psi_file(b"", b"\2"), not_a_code
    yield "falling", "Ψ falls within a byte", holding(4, 5, 0, 6, 3, 1, 2), "Ψ does not rise"
    yield "doubled", "a row twice", holding(4, 0, 5, 6, 3, 1, 3), "Ψ is not a permutation"
    yield "cycles", "Ψ of no text", holding(3, 0, 5, 6, 4, 1, 2), "its rows form several cycles"
