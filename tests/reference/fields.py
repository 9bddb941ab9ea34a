"""The conventions: varints, checks and bits, and how a reader refuses."""

from xxhash import xxh3_64_intdigest


class Refusal(Exception):
    """`verdict` is foreign, truncated, unsupported or damaged."""

    def __init__(self, reason, verdict="damaged"):
        super().__init__(reason)
        self.verdict = verdict


def require(condition, reason, verdict="damaged"):
    if not condition:
        raise Refusal(reason, verdict)


def xxh3(data, seed=0):
    return xxh3_64_intdigest(data, seed).to_bytes(8, "little")


def check(data, seed=0):
    return xxh3(data, seed)[:4]


def bits(x):
    return x.bit_length()


def spell(number):
    """The varint of a number."""
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + spell(number // 128)


class Fields:
    """Reads the fields of `data` in order. A stream that ends too early is truncated."""

    def __init__(self, data, is_stream=False):
        self.data, self.at, self.is_stream = data, 0, is_stream

    @property
    def left(self):
        return len(self.data) - self.at

    def take(self, name, size):
        if size > self.left and self.is_stream:
            raise Refusal("the data is truncated", "truncated")
        require(size <= self.left, f"{name} is cut short")
        self.at += size
        return self.data[self.at - size : self.at]

    def varint(self, name, low=0, high=2**64 - 1):
        spelled = self.take(name, 1)
        while spelled[-1] >= 128 and len(spelled) < 10:
            spelled += self.take(name, 1)
        number = sum(byte % 128 << 7 * place for place, byte in enumerate(spelled))
        require(spell(number) == spelled, f"{name} is not a valid varint")
        require(low <= number <= high, f"{name} is {number}, outside {low}..{high}")
        return number

    def finish(self, name):
        require(not self.left, f"{name} has {self.left} bytes too many")


class Bits:
    """Reads the field `name` as numbers whose lowest bit comes first."""

    def __init__(self, fields, name):
        self.fields, self.name = fields, name
        self.unused = self.unused_count = 0

    def take(self, count):
        while self.unused_count < count:
            self.unused |= self.fields.take(self.name, 1)[0] << self.unused_count
            self.unused_count += 8
        self.unused, number = divmod(self.unused, 2**count)
        self.unused_count -= count
        return number

    def finish(self):
        require(not self.unused, f"{self.name} are not padded with zeros")
