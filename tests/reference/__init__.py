"""A slow decoder that follows docs/format.md section by section, and shares no code with bwzip.

It exists to prove that the document is complete and true. It holds everything in memory and
believes the sizes in a sound header, so it is not for data from strangers.
"""

from reference.container import decompress
from reference.fields import Refusal
from reference.psi import read_psi, text_of_psi

__all__ = ["Refusal", "decompress", "read_psi", "text_of_psi"]
