"""What a repeat is worth: the estimate of what the BWT would spend on its bytes."""

from typing import NamedTuple

import numpy as np

from bwzip.arrays import Array, Bytes
from bwzip.filters import _seeds
from bwzip.filters.survey import ONE, Survey

BIT = 64
CELL = 16
P = dict(noisy=180, k1=32, e1=2, k2=64, e2=4, sh=12, pat=48, nn=0, nr=0, nw=100, nk=24, nc=3,
  a=40, p=100, b=0, t=0, new=16, res=8, short=8, g=0, least=100, tpat=32, maxh=5*256)

class Rules(NamedTuple):
    dense: tuple[tuple[int, int], ...]
    shift: int
    prices: Array
    slack: int
    least: int
    shortest: int
    patience: int
    new: int
    resumed: int


def rules_for(survey: Survey, effort: int) -> Rules:
    if survey.novelty >= P["noisy"]:
        dense = ()
        if effort >= 2 and survey.entropy < P["maxh"]:
            dense = tuple((survey.shift(k), e * (2 if survey.entropy < 3 * ONE else 1)**2) for k, e in ((P["k1"], P["e1"]), (P["k2"], P["e2"])) if k)
        full = survey.entropy * P["nw"] // 100
        c = np.arange(256)
        prices = (full * P["nc"] // np.maximum(c, P["nc"])).astype(np.int32)
        return Rules(dense, survey.shift(P["nk"]), prices, 0, 0, max(2, P["sh"] * ONE // max(survey.entropy, ONE)), P["pat"], P["nn"] * BIT, P["nr"] * BIT)
    c = np.maximum(np.arange(32) - 1, 1)
    cost = survey.entropy * survey.novelty / ONE / ONE
    scale = (cost / 2) ** (P["g"] / 100) * CELL * BIT / 100
    prices = np.array([scale * P["a"] / c ** (P["p"] / 100) + P["t"] * CELL * BIT / 100, scale * P["b"] / c]).astype(np.int32)
    return Rules((), 0, prices, 48, (P["new"] + 24) * BIT * P["least"] // 100, P["short"], P["tpat"], P["new"] * BIT, P["res"] * BIT)


def worth_of(chunk: Bytes, rules: Rules, seen: Bytes) -> Array:
    worth = np.zeros(len(chunk) // CELL + 2, np.int32)
    if rules.shift:
        _seeds.price_by_strings(chunk, rules.shift, np.zeros(1 << 19, np.uint8), rules.prices, worth[1:])
    else:
        _seeds.price_by_seeds(seen, rules.prices, worth[1:])
    return worth.cumsum(dtype=np.int32)
