from bwzip.runtime.arrays import Array, Bytes

def compare(
    text: Bytes, text_bits: Bytes, pattern: Bytes, pattern_bits: Bytes, overlaps: Array, out: Bytes
) -> None: ...
