"""Generated originals. They have few runs, since the reference decoder takes 1 ms for each."""

from random import Random


def prose(size: int, seed: int = 0) -> bytes:
    random = Random(seed)
    syllables = [onset + vowel for onset in "bdklmnrst" for vowel in "aeiou"]
    words = ["".join(random.choices(syllables, k=random.randint(1, 3))) for _ in range(60)]
    chosen = random.choices(words, [1 / place for place in range(1, 61)], k=size // 2)
    text = "".join(word + random.choice([" "] * 8 + [", ", ".\n"]) for word in chosen)
    return text[:size].encode()


def noise(size: int, seed: int = 0) -> bytes:
    return Random(seed).randbytes(size)


def bases(size: int, seed: int = 0) -> bytes:
    return bytes(Random(seed).choices(b"ACGT", k=size))


def varied(scale: int) -> bytes:
    """Its BWT has regions of near, middling and far ranks, and runs of many lengths."""
    random = Random(scale)
    parts = [prose(6 * scale), noise(3 * scale), bases(2 * scale)]
    parts += [bytes(random.choices(range(160, 160 + values), k=scale)) for values in (8, 24, 64)]
    for length in [*range(2, 14), 16, 17, 24, 33, 50, 65, 100, 129, 262, 263, 264, 600, 2100]:
        parts.append(random.randbytes(4) * length)
    parts.append(b"".join(bytes([value, 254, 254]) for value in [*range(140)] * 2))
    return b"".join(parts)


def sweep() -> bytes:
    """Its BWT cycles through 200 values, so ranks are far and yet can be predicted."""
    return b"".join(bytes([step % 200, 255, 200 + step // 50, step % 50]) for step in range(500))


def padded(text: bytes, size: int) -> bytes:
    return text.ljust(size, b"\0")


def folded(line: bytes, width: int, line_break: bytes) -> bytes:
    return b"".join(line[at : at + width] + line_break for at in range(0, len(line), width))


def fasta(seed: int = 0) -> bytes:
    shapes = [(610, 24, b"\n"), (480, 24, b"\n"), (500, 25, b"\r\n"), (333, 30, b"\n")]
    return b"".join(
        b">record %d\n" % size + folded(bases(size, seed + size), width, line_break)
        for size, width, line_break in shapes
    )


def relatives() -> bytes:
    """Copies of one sequence, each with a few bases changed, added and lost."""
    random, copies = Random(0), [bases(4000)]
    for _ in range(12):
        copy = bytearray(random.choice(copies))
        for lost, added in [(1, b"A"), (1, b"C"), (1, b"T"), (0, b"GG"), (3, b"")]:
            at = random.randrange(len(copy))
            copy[at : at + lost] = added
        copies.append(bytes(copy))
    return b"".join(copies)


def program(seed: int = 0) -> bytes:
    """What looks like x86 code: calls and loads with few targets."""
    random, code = Random(seed), bytearray(b"\x7fELF\2\1\1")
    while len(code) < 1400:
        code += random.choice([b"\xe8", b"\x55\xe8", b"\x48\x8b\x05", b"\x48\x8d\x3d"])
        target = random.choice([16, 700, 9000, 70_000])
        code += (target - len(code) - 4).to_bytes(4, "little", signed=True)
    return bytes(code)
