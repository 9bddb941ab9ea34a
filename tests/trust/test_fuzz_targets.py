"""Valid checks over wrong contents: the fuzzer's targets on seeded changes, and on its findings."""

import random
import runpy
from pathlib import Path

import pytest
from trust.rigs import WIDEN

from bwzip import coding, filters

SCRIPTS = Path(__file__).parents[2] / "scripts"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(SCRIPTS)
    HARNESS = runpy.run_path(SCRIPTS / "fuzz_targets.py")
TARGETS = HARNESS["TARGETS"]
FINDINGS = Path(__file__).parent / "findings"
CHANGES = 60 * WIDEN  # For each target.
EXTREMES = [b"\0", b"\1", b"\x7f", b"\x80", b"\xff", b"\xff\xff\xff\x7f", b"\xff" * 9 + b"\1"]


def changed(data, rng):
    """Most fields are near the front, so most changes are."""
    at = int((len(data) + 1) * rng.random() ** 3)
    patch = rng.choice([b"", rng.randbytes(1), rng.randbytes(1), rng.choice(EXTREMES)])
    return data[:at] + patch + data[at + rng.choice([0, 1, 1, 1, len(patch), len(data)]) :]


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_are_accepted_and_changed_ones_raise_nothing_but_bwzerror(name, record_property):
    target, rng = TARGETS[name], random.Random(name)
    with HARNESS["checks_bypassed"]():
        seeds = list(target.seeds())
        assert seeds
        for seed in seeds:
            target.run(seed)
        for finding in FINDINGS.glob(f"{name}-*"):
            target.survive(finding.read_bytes())
        for _ in range(CHANGES):
            target.survive(changed(rng.choice(seeds), rng))
    record_property("forgeries", CHANGES)


def test_every_model_and_filter_has_a_target():
    assert sorted(HARNESS["_MODELS"].values()) == sorted(coding.MODELS)
    assert sorted(HARNESS["_FILTERS"].values()) == sorted(filters.FILTERS)
