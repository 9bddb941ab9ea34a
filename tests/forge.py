"""Builds streams by hand from docs/format.md, with valid checks over any contents."""

from xxhash import xxh3_64_intdigest

OPENING = b"\xb7WZ\x01"
FRAME, END = 0x46, 0x45
SPAN = 4 << 20


def varint(*values):
    spelled = b""
    for value in values:
        groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
        spelled += bytes([group | 128 for group in groups[:-1]] + groups[-1:])
    return spelled


def check(data, seed=0):
    return xxh3_64_intdigest(data, seed).to_bytes(8, "little")[:4]


def checksums(data):
    spans = (data[start : start + SPAN] for start in range(0, len(data), SPAN))
    return b"".join(xxh3_64_intdigest(span).to_bytes(8, "little") for span in spans)


def stored(data):
    return checksums(data) + b"\0" + data


class Stream:
    """Each keyword overrides a field. `offsets` has the start of each record."""

    def __init__(self):
        self.data = OPENING
        self.offsets = []
        self._size = 0
        self._frames = []

    def record(self, kind, body, start=0, size=0, body_size=None):
        fields = bytes([0xB7, kind]) + varint(body_size or len(body), start, size)
        self.offsets.append(len(self.data))
        self.data += fields + check(fields, len(self.data)) + (body and body + check(body))
        return self

    def frame(self, data, body=None, *, start=None, size=None, body_size=None):
        body = stored(data) if body is None else body
        size = len(data) if size is None else size
        self._frames.append((len(self.data), size, check(body)))
        self.record(FRAME, body, self._size if start is None else start, size, body_size)
        self._size += size
        return self

    def end(self, *, start=None, index=None, frames_check=None):
        offset, entries, previous = len(self.data), b"", 0
        for place, size, _ in self._frames if len(self._frames) > 1 else []:
            entries, previous = entries + varint(place - previous, size), place
        start = self._size if start is None else start
        self.record(END, entries if index is None else index, start, offset)
        self.data += frames_check or check(b"".join(frame[2] for frame in self._frames))
        self.data += varint(len(self.data) - offset)[::-1]
        return self.data


def stream(*frames):
    """A sound stream of stored frames."""
    built = Stream()
    for frame in frames:
        built.frame(frame)
    return built.end()


def offsets(data):
    """The offsets of the records of a sound stream, the end record's last."""
    found = [len(OPENING)]
    while data[found[-1] + 1] != END:
        at, fields = found[-1] + 2, []
        for _ in range(3):
            last = next(place for place in range(at, at + 10) if data[place] < 128)
            fields.append(sum((byte & 127) << 7 * n for n, byte in enumerate(data[at : last + 1])))
            at = last + 1
        found.append(at + 4 + fields[0] + 4)
    return found


def flip(data, position, bit=0):
    changed = bytearray(data)
    changed[position] ^= 1 << bit
    return bytes(changed)
