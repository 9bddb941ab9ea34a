"""The writer's Huffman codes: their lengths from the tokens' frequencies, and their words."""

import heapq

import numpy as np

from bwzip.coding.searchable._writing import CODE_LENGTH_SHIFT
from bwzip.format.searchable import MAX_CODE_LENGTH
from bwzip.runtime.arrays import Array, Bytes


def code_lengths(frequencies: Array) -> Bytes:
    """Return the length of each token's word, and 0 for a token that does not occur."""
    while (lengths := _unlimited_lengths(frequencies)).max() > MAX_CODE_LENGTH:
        frequencies = (frequencies + 1) // 2  # The rare tokens gain on the others.
    return lengths


def _unlimited_lengths(frequencies: Array) -> Bytes:
    # Nodes are numbered in the order in which they are made, which also breaks ties.
    heap = [(count, token) for token, count in enumerate(frequencies.tolist()) if count]
    heapq.heapify(heap)
    children: list[tuple[int, int]] = []
    while len(heap) > 1:
        (left_count, left), (right_count, right) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (left_count + right_count, len(frequencies) + len(children)))
        children.append((left, right))
    depths = [0] * (len(frequencies) + len(children))
    for node, (left, right) in reversed(list(enumerate(children, len(frequencies)))):
        depths[left] = depths[right] = depths[node] + 1
    lengths: Bytes = np.maximum(depths[: len(frequencies)], frequencies > 0).astype(np.uint8)
    return lengths


def code_words(lengths: Bytes) -> Array:
    """Return the canonical code as the kernel takes it: each word backwards, below its length."""
    words = np.zeros(len(lengths), np.uint32)
    word = previous = 0
    for length, token in sorted((length, token) for token, length in enumerate(lengths.tolist())):
        if length:
            word <<= length - previous
            words[token] = length << CODE_LENGTH_SHIFT | int(f"{word:0{length}b}"[::-1], 2)
            word, previous = word + 1, length
    return words
