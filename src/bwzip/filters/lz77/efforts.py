"""How hard the search works, at each effort that a level may choose."""

from typing import NamedTuple


class Effort(NamedTuple):
    table_size: int  # The most entries in the table of anchors.
    spacing: int  # Bytes between short anchors. Repeats of twice that length are mostly found.
    # Bytes between dense anchors in a sequence, or 0 for none: with few letters, and with many.
    dna_spacing: int
    protein_spacing: int
    counts_time: bool  # Whether a byte is also worth the time that sorting it would take.
    bytes_per_bit: int  # To gain less than one bit in so many bytes is not worth a history to undo.


EFFORTS = (
    Effort(1 << 16, 256, dna_spacing=0, protein_spacing=0, counts_time=True, bytes_per_bit=128),
    Effort(1 << 20, 128, dna_spacing=32, protein_spacing=16, counts_time=True, bytes_per_bit=128),
    Effort(1 << 22, 64, dna_spacing=16, protein_spacing=8, counts_time=True, bytes_per_bit=128),
    Effort(1 << 22, 32, dna_spacing=8, protein_spacing=2, counts_time=False, bytes_per_bit=4096),
)
