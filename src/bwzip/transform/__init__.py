"""The Burrows-Wheeler transform of a text of any size, in passes (the paper's section 3).

Other packages import from this module alone.

The BWT
    transform           of a text on a tape or in a file, within a job's memory
    transform_array     of one small array, with no job
    transform_in_place  over the text itself
    transform_sampled   with the rows of every so many positions; `sample_rows` gives only those
    memory              what `transform` needs for one pass; `count_passes` says how many it takes

The pass loop, for other payloads than the BWT (section 4)
    run_passes          hands over each `Pass`: a sorted `Block` of a `Text`, and its `Gaps`
    BYTES, POSITIONS    the `Costs` of a payload that needs the block's BWT, or its positions too
    merge               interleaves the payload's old items and the block's, as the gaps say
    Partial             where the items lie between two passes, such as a `PartialInScratch`
    RUNS                the codec for a partial BWT on disk

Inside, `passes.py` has the loop and `plan.py` sizes its blocks. The steps of a pass are in

    1, 2  gt.py, halves.py, suffixes.py, renaming.py, sorter/
    3     ranks.py, gaps.py
    4     merging.py
"""

from bwzip.transform.block import Block
from bwzip.transform.bwt import sample_rows, transform, transform_array, transform_sampled
from bwzip.transform.gaps import Gaps
from bwzip.transform.in_place import transform_in_place
from bwzip.transform.merging import merge
from bwzip.transform.partial import RUNS, Partial, PartialInScratch
from bwzip.transform.passes import Pass, Text, run_passes
from bwzip.transform.plan import BYTES, POSITIONS, Costs, count_passes, memory

__all__ = [
    "BYTES",
    "POSITIONS",
    "RUNS",
    "Block",
    "Costs",
    "Gaps",
    "Partial",
    "PartialInScratch",
    "Pass",
    "Text",
    "count_passes",
    "memory",
    "merge",
    "run_passes",
    "sample_rows",
    "transform",
    "transform_array",
    "transform_in_place",
    "transform_sampled",
]
