"""The index structures of a text of any size, in a fixed amount of memory.

`source` and `target` are paths or binary file objects. A target path is replaced only by a complete
result. See docs/indexes.md for the definitions and formats.

building     bwt, sa, psi and pos: the passes, each with its own payload (the paper's section 4)
restoring    unbwt and unpsi: back to the text (section 5)
in_place     bwt_in_place
psi_passes   Ψ as a payload; psi_to_bwt is the way back
run          what all commands share: the job, the progress and the output
texts        the inputs
integers     files of integers; psi_file and deltas are the delta-coded file of Ψ
"""

from bwzip.index.building import bwt, pos, psi, sa
from bwzip.index.in_place import bwt_in_place
from bwzip.index.restoring import unbwt, unpsi

__all__ = ["bwt", "bwt_in_place", "pos", "psi", "sa", "unbwt", "unpsi"]
