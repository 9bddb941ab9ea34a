"""The delta-coded Ψ of docs/indexes.md."""

from reference.fields import Bits, Fields, require, xxh3

MAGIC = b"\xb7\x50\x53"
GROUP = 65536


def read_psi(data):
    """The byte counts, and Ψ for rows 0 to n."""
    require(data[:3] == MAGIC, "not a Ψ file", "foreign")
    file = Fields(data)
    file.take("magic", 3)
    [version] = file.take("version", 1)
    require(version == 1, f"version {version} is unsupported", "unsupported")
    counts = [file.varint("counts") for _ in range(256)]
    check = xxh3(data[: file.at])
    require(file.take("check", 8) == check, "check does not match")
    n, psi = sum(counts), []
    require(n < 2**44 - 1, "counts are too large")
    while len(psi) <= n:
        values = min(GROUP, n + 1 - len(psi))
        deltas = file.take("deltas", file.varint("deltas_size", 1, 7 * values))
        check = xxh3(deltas, int.from_bytes(check, "little"))
        require(file.take("check", 8) == check, "check does not match")
        psi += read_group(Fields(deltas), values, n)
    file.finish("the file")
    return counts, psi


def read_group(deltas, values, n):
    codes, value = Bits(deltas, "deltas"), n
    for _ in range(values):
        p = 0
        while not codes.take(1):
            p += 1
        b = 2**p + codes.take(p) - 1
        low_bits = codes.take(b)
        require(2**b + low_bits <= n + 1, "a delta is too large")
        value = (value + 2**b + low_bits) % (n + 1)
        yield value
    codes.finish()
    deltas.finish("deltas")


def text_of_psi(counts, psi):
    first_bytes = b"".join(bytes([byte]) * count for byte, count in enumerate(counts))
    text, row = bytearray(), psi[0]
    while row and len(text) < len(first_bytes):
        text.append(first_bytes[row - 1])
        row = psi[row]
    require(row == 0 and len(text) == len(first_bytes), "Ψ is not one cycle")
    for row in range(2, len(psi)):
        if first_bytes[row - 2] == first_bytes[row - 1]:
            require(psi[row - 1] < psi[row], "Ψ does not rise within the rows of one first byte")
    return bytes(text)
