"""The numbers of the models."""

import numpy as np

FAST, DEFAULT, STRONG = 1, 2, 3
MODELS = (FAST, DEFAULT, STRONG)


def constants(strong: bool) -> np.ndarray:
    values = [2, 4, 6, 9, 3, 5, 8, 8, 1, 3, 5, 8, 3, 5, 7, 7]
    values += [4] * 16 + [4, 4, 3, 2, 2, 2, 1, 1] * 2
    for kind in range(4):
        values += [(0 if kind or lane == 7 else 300 if strong else 600) << 16 for lane in range(16)]
        values += ([7] * 7 + [4] + [7] * 8) * 6
    return np.array([*values, 1, 4, 3, 3, *[0] * 12], np.int32)
