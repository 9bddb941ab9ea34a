"""The index structures of a text of any size, in a fixed amount of memory.

`source` and `target` are paths or binary file objects. A target path is replaced only by a complete
result. See docs/indexes.md for the definitions and formats.
"""

from bwzip.index.building import bwt, pos, psi, sa
from bwzip.index.in_place import bwt_in_place
from bwzip.index.restoring import unbwt, unpsi

__all__ = ["bwt", "bwt_in_place", "pos", "psi", "sa", "unbwt", "unpsi"]
