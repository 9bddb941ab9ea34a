"""The options of `bwzip`."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import samples
from cli.programs import assert_lines, create, flipped, folder, run, run_patched

import bwzip
from bwzip.cli import command

# Prints the level and the options that reach the library.
SPY = """
def spy(source, target, options, **more):
    print([options.level, options.memory, options.threads])
    return bwzip.Stats()
pump.compress = spy
"""


def test_every_name_of_the_command_is_a_filter(text, packed):
    assert run("bwzip", text).stdout == packed
    assert run([sys.executable, "-m", "bwzip", "-d", "-"], packed).stdout == text
    assert run("bwunzip", packed).stdout == text
    create({"a.bwz": packed})
    assert run("bwzcat a.bwz - a.bwz", packed).stdout == text * 3
    assert folder() == {"a.bwz": packed}


def test_flags_combine_and_follow_files_until_two_dashes(text, packed):
    create({"a": text, "-d": text})
    run("bwzip a -kT1 -- -d")
    assert folder() == {"a": text, "-d": text, "a.bwz": packed, "-d.bwz": packed}


def test_the_last_mode_level_output_and_verbosity_win(text):
    done = run("bwunzip -t --compress -1 --best -9 --fast -o unused --stdout -vv --quiet", text)
    assert (done.stdout, done.lines, folder()) == (bwzip.compress(text, 1), [], {})
    done = run("bwzip -9 -1 -9 -c -o out -q --verbose", text)
    assert (done.stdout, len(done.lines), folder()) == (b"", 1, {"out": bwzip.compress(text, 9)})


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", [6, 200 << 20, 3]),
        ("-M 1g --small -T1 -4", [4, 128 << 20, 1]),
        ("-s --memory=1.5GiB --threads 5", [6, 3 << 29, 5]),
    ],
)
def test_flags_override_the_environment(monkeypatch, flags, expected):
    monkeypatch.setenv("BWZIP_MEMORY", "200m")
    monkeypatch.setenv("BWZIP_THREADS", "3")
    assert json.loads(run_patched(SPY, flags).stdout) == expected


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("--kep a", "--keep"),
        ("-M 12Q a", "-M.*12Q.*512M"),
        ("-M 100M a", "128"),
        ("-T -1 a", "-T"),
        ("--flush-timeout 1s a", "--flush-timeout.*1s"),
        ("--inversion quick a", "--inversion.*auto, scan"),
        ("--frame-size huge a", "huge"),
        ("--temp-dir missing a", "--temp-dir missing"),
        ("-o out a a", "-o takes one input"),
        ("-t -o out a", "no -o"),
        ("--json a", "needs -l"),
        ("--recover a", "needs -d"),
        ("--verify -c a", "--verify needs a file"),
    ],
)
def test_a_usage_error_is_one_line_with_a_hint(line, hint):
    create({"a": b"data"})
    done = run(f"bwzip {line}", status=1)
    assert_lines(done, f"^bwzip: .*{hint}")
    assert (done.stdout, folder()) == (b"", {"a": b"data"})


def test_help_fits_a_screen_names_every_flag_and_ends_with_examples():
    page = run("bwzip -h").stdout.decode()
    lines = page.splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert re.search(r"Examples:(\n  .*bwzip.*)+\n$", page)
    flags = {name for flag in command.FLAGS for name in (*flag.names, flag.opposite) if name}
    unnamed = flags - set(re.findall(r"-[-\w]+", page))
    assert unnamed == {"-2", "-3", "-4", "-5", "-6", "-7", "-8"}


def test_version_and_licence_go_to_standard_output():
    version, coder = run("bwzip -V").stdout.decode().splitlines()
    assert version == f"bwzip {bwzip.__version__}"
    assert re.fullmatch(r"range coder: (constriction [\d.]+|built-in)", coder)
    assert b"MIT" in run("bwzip -L").stdout


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_flags():
    script = """
        eval "$(_BWZIP_COMPLETE=source_bash bwzip)"
        COMP_WORDS=(bwzip --ver) COMP_CWORD=1
        _bwzip_completion bwzip
        echo "${COMPREPLY[@]}"
    """
    offered = subprocess.check_output(["bash", "-c", script], text=True).split()
    assert sorted(offered) == ["--verbose", "--verify", "--version"]


def test_verbose_reports_sizes_and_twice_adds_the_work(text, packed):
    create({"a": text, "empty": b""})
    sizes = rf"^  a: +[\d.]+:1, +[\d.]+ bits/byte, [\d.]+% saved, 20000 in, {len(packed)} out\.$"
    assert_lines(run("bwzip -v a empty"), sizes, "^  empty: no data compressed")
    assert_lines(
        run("bwzip -tvv a.bwz"),
        "^  a.bwz: ok$",
        r"frames 1, passes 0, rounds \d+",
        f"compressed {len(packed)}, uncompressed 20000",
        "peak scratch 0, scratch read 0, scratch written 0",
        r"time [\d.]+ s, \w+ [\d.]+ s",
    )


def test_test_writes_nothing_and_deletes_nothing(packed):
    files = {"good.bwz": packed, "bad.bwz": flipped(packed, len(packed) // 2)}
    create(files)
    done = run("bwzip --test bad.bwz good.bwz", status=2)
    assert_lines(done, "^bwzip: bad.bwz: ")
    assert (done.stdout, folder()) == (b"", files)


def test_list_shows_sizes_ratio_and_frames_without_decoding(packed):
    text = samples.source(3 << 16)
    framed = run("bwzip --frame-size 64k", text).stdout
    create({"a.bwz": flipped(framed, len(framed) // 2), "b\n.bwz": packed * 2, "c": text})
    done = run(["bwzip", "--list", "a.bwz", "c", "b\n.bwz"], status=2)
    assert_lines(done, "^bwzip: c: ")
    _, first, second, total = (line.split() for line in done.stdout.decode().splitlines())
    ratio = f"{len(text) / len(framed):.3f}"
    assert first == ["1", "3", str(len(framed)), str(len(text)), ratio, "a.bwz"]
    assert second[-1] == r"b\n.bwz"
    assert total[:4] == ["3", "5", str(len(framed) + 2 * len(packed)), str(len(text) + 40_000)]
    assert json.loads(run(["bwzip", "-l", "--json", "b\n.bwz"]).stdout) == [
        {
            "name": "b\n.bwz",
            "compressed": 2 * len(packed),
            "uncompressed": 40_000,
            "ratio": round(20_000 / len(packed), 3),
            "frames": 2,
            "streams": 2,
            "searchable": False,
        }
    ]


def test_a_whole_frame_overrides_the_level():
    framed = run("bwzip -1 --frame-size whole -vv", bytes(9 << 20))
    assert "frames 1," in framed.lines[1]


def test_inversion_by_scan_is_taken_on_request(text, packed):
    def rounds(flags):
        done = run(f"bwzip -dvv {flags}", packed)
        assert done.stdout == text
        return int(re.search(r"rounds (\d+)", done.lines[1])[1])

    assert rounds("--inversion scan") > rounds("--inversion auto")


def test_too_many_passes_get_one_warning_with_the_way_out():
    for name in "ab":
        Path(name).touch()
        os.truncate(name, 8 << 30)
    done = run_patched(SPY, "-cs --frame-size whole a b")
    assert_lines(done, r"^bwzip: a: .* about \d+ passes.*-M.*--frame-size")


@pytest.mark.skipif(not shutil.which("tar"), reason="needs tar")
@pytest.mark.parametrize("program", ["bwzip", "bwzip -9 -M 256M"])
def test_tar_packs_and_unpacks_through_it(text, program):
    if b"GNU" not in subprocess.check_output(["tar", "--version"]):
        pytest.skip("-I means something else to this tar")
    create({"a": text})
    subprocess.run(["tar", "-I", program, "-cf", "all.tbwz", "a"], check=True)
    assert text in bwzip.decompress(Path("all.tbwz").read_bytes())
    os.unlink("a")
    subprocess.run(["tar", "-I", program, "-xf", "all.tbwz"], check=True)
    assert Path("a").read_bytes() == text
