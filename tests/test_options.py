import resource
from pathlib import Path

import pytest

from bwzip import coding
from bwzip.format.constants import Stage
from bwzip.levels import LEVELS
from bwzip.options import Options, parse_size
from bwzip.pipeline import budget
from bwzip.runtime import machine
from bwzip.runtime.arrays import GIB, MIB


@pytest.mark.parametrize(
    ("text", "size"),
    [
        (0, 0),
        ("4096", 4096),
        ("10b", 10),
        ("64k", 65_536),
        ("512M", 536_870_912),
        (" 2 gb ", 2_147_483_648),
        ("1.5GiB", 1_610_612_736),
        (".5Ki", 512),
        ("1T", 1_099_511_627_776),
    ],
)
def test_sizes_are_powers_of_1024(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "M", "-1M", -1, "1.5", "1e3", "12X", "1MM", "1\n2", "\u0663"])
def test_a_bad_size_gets_one_line(text):
    with pytest.raises(ValueError, match=r"\A.* is not a size; .*\Z"):
        parse_size(text)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"level": 0}, ValueError, "between 1 and 9"),
        ({"level": "9"}, TypeError, "integer"),
        ({"memory": "127M"}, ValueError, "at least 128M"),
        ({"memory": 2e9}, TypeError, "integer"),
        ({"threads": -1}, ValueError, "threads"),
        ({"frame_size": 0}, ValueError, "frame size"),
        ({"frame_size": "2T"}, ValueError, "frame size"),
        ({"temp_dir": 5}, TypeError, "PathLike"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Options.of(**options)


def test_options_are_completed(monkeypatch):
    given = Options.of(1, memory="1G", threads=3, temp_dir=Path("here"))
    assert given == Options(1, GIB, 3, "here", 4 * MIB)
    assert Options.of(frame_size="whole").frame_size == 2**40
    monkeypatch.setattr(machine, "usable_cores", lambda: 7)
    assert Options.of(threads=0).threads == Options.of().threads == 7
    monkeypatch.setenv("TMPDIR", "there")
    assert Options.of().temp_dir == "there"
    monkeypatch.delenv("TMPDIR")
    assert Options.of().temp_dir == "/var/tmp"


@pytest.mark.parametrize(("usable", "default"), [(256, 128), (2048, 512), (65_536, 1024)])
def test_the_default_budget_is_a_quarter_within_bounds(monkeypatch, usable, default):
    monkeypatch.setattr(machine, "usable_memory", lambda: usable * MIB)
    assert Options.of().memory == default * MIB


VERSION_2 = {
    "membership": "0::/a/b\n",
    "a/memory.max": "9000000\n",
    "a/cpu.max": "250000 100000\n",
    "a/b/memory.max": "max\n",
    "a/b/cpu.max": "max 100000\n",
}
VERSION_1 = {
    "membership": "5:memory:/a\n3:cpu,cpuacct:/a\n",
    "memory/a/memory.limit_in_bytes": "9000000\n",
    "cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
    "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
    "cpu,cpuacct/a/cpu.cfs_quota_us": "250000\n",
    "cpu,cpuacct/a/cpu.cfs_period_us": "100000\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_cgroups_and_their_ancestors_limit_memory_and_cores(monkeypatch, tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIP", str(tmp_path / "membership"))
    monkeypatch.setattr(machine, "_read_limits", machine._read_limits.__wrapped__)
    monkeypatch.setattr(machine, "_CGROUPS", str(tmp_path))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    assert (machine.usable_memory(), machine.usable_cores()) == (9_000_000, 3)


def test_levels_name_real_models_and_never_step_back():
    assert list(LEVELS) == list(range(1, 10))
    assert {level.model for level in LEVELS.values()} == set(coding.MODELS)
    by_strength = [Stage.FAST_MODEL, Stage.MEDIUM_MODEL, Stage.DEFAULT_MODEL, Stage.STRONG_MODEL]
    rows = [level._replace(model=by_strength.index(level.model)) for level in LEVELS.values()]
    for column in zip(*rows, strict=True):
        assert list(column) == sorted(column)


def test_passes_are_counted_for_the_largest_frame():
    whole = Options.of(memory="128M", frame_size="whole")
    assert [budget.count_passes(size, whole) for size in (0, MIB)] == [0, 1]
    assert budget.count_passes(GIB, whole) > 50
    assert budget.count_passes(GIB, Options.of(1, memory="128M")) == 1


@pytest.mark.parametrize("limited", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_the_limits_on_address_space_and_data_limit_memory(monkeypatch, limited):
    limits = {limited: (5 * MIB, resource.RLIM_INFINITY)}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: limits.get(kind, (-1, -1)))
    assert machine.usable_memory() == 5 * MIB
