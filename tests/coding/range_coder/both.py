"""Decompress the named files with both range coders at once, and encode their queues again.

Prints how many range codes the two read and wrote alike, and how many both refused.
"""

import contextlib
import sys
from pathlib import Path

import numpy as np

import bwzip
from bwzip.coding import range_coder
from bwzip.coding.range_coder.built_in import BuiltInCoder
from bwzip.coding.range_coder.coder import INVALID_WORDS
from bwzip.coding.range_coder.external import find_constriction


class BothCoders:
    def __init__(self):
        self.coders = BuiltInCoder(), find_constriction()
        self.read = self.refused = 0

    def distribution(self, frequencies):
        return {coder: coder.distribution(frequencies) for coder in self.coders}

    def decode(self, words, queues):
        queues = list(queues)
        first, second = (self.there_and_back(coder, words, queues) for coder in self.coders)
        if first != second:
            sys.exit("the coders differ")
        if first is None:
            self.refused += 1
            raise bwzip.BWZError(INVALID_WORDS)
        self.read += 1

    def there_and_back(self, coder, words, queues):
        """Return the symbols that `coder` reads and the words that it writes for them."""
        own = [(symbols, distributions[coder]) for symbols, distributions in queues]
        for symbols, _ in own:
            symbols[:] = np.iinfo(symbols.dtype).max
        try:
            coder.decode(words, own)
        except bwzip.BWZError:
            return None
        again = coder.encode(own, sum(len(symbols) for symbols, _ in own))
        return [symbols.tobytes() for symbols, _ in own], again.tobytes()


if __name__ == "__main__":
    both = BothCoders()
    range_coder._coder = lambda: both
    for path in map(Path, sys.argv[1:]):
        with contextlib.suppress(*[] if path.name.startswith("good-") else [bwzip.BWZError]):
            bwzip.decompress(path.read_bytes(), threads=1)
    print(both.read, both.refused)
