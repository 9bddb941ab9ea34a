"""bwzgrep against the real grep, which gets the originals under the same names elsewhere."""

import bz2
import functools
import locale
import os
import select
import shlex
import signal
import subprocess
from pathlib import Path

import forge
import pytest
import samples
import searchable_frames as frames
import transcripts
from cli.programs import assert_lines, linux_only, needs, run, shell, start

import bwzip
from bwzip.cli.grep import command

pytestmark = [needs("grep"), linux_only]  # The comparisons are with GNU grep.

PROSE = b"One fish\ntwo FISH, a.b\n\n-red fish $(date)\nblue\nold\nnew\nfish without an end"
ORIGINALS = {
    "prose": PROSE,
    "empty": b"",
    "binary": b"fish\0fish and fish\0\0no\nfish\n",
    "late zero": b"a fish\n" + b"." * 200_000 + b"\n\0\nold\n",
    "encodings": "fish é\n".encode() + b"fish \xe9\nfish\n",
    "lookalike": "fiſh\nfısh\nblué\nſkı\n".encode(),  # noqa: RUF001
    "-n; $(x) 'y'": PROSE,
    "mixed": PROSE * 9,
    "ordinary": PROSE,
    "bzip2": PROSE,
    "plain": PROSE,
    "tree/a.c": PROSE,
    "tree/deep/b.h": PROSE,
}
SEARCHABLE = ["prose", "empty", "binary", "encodings", "-n; $(x) 'y'", "mixed"]


@functools.cache
def stored(name):
    text = ORIGINALS[name]
    if name == "mixed":
        return frames.compress(text[:300]) + bwzip.compress(text[300:380]) + stored_rest(text[380:])
    if name == "late zero":
        return bwzip.compress(text, searchable=True)
    others = {"ordinary": bwzip.compress, "bzip2": bz2.compress, "plain": bytes}
    return others.get(name, stored_rest)(text)


def stored_rest(text):
    return frames.compress(text, frame_size=30 if len(text) < 100 else None)


@pytest.fixture(autouse=True)
def _files(monkeypatch):
    for name, text in ORIGINALS.items():
        for path, data in (Path("originals", name), text), (Path(name), stored(name)):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.delenv("LC_CTYPE", raising=False)


@pytest.fixture
def compare(capfdbinary, monkeypatch):
    """Runs bwzgrep in this process, which is many times quicker than starting it."""

    def check(words, *, by_index=False):
        real = subprocess.run(["grep", *words], cwd="originals", capture_output=True, input=b"")
        with monkeypatch.context() as patch:
            if by_index:
                patch.setenv("PATH", "")
            status = command.main(words)
        out, err = capfdbinary.readouterr()
        assert (status, out) == (real.returncode, real.stdout), words
        if status < 2:
            assert err.replace(b"bwzgrep:", b"grep:") == real.stderr, words
        else:
            assert bool(err) == bool(real.stderr), words

    before = locale.setlocale(locale.LC_ALL), signal.getsignal(signal.SIGPIPE)
    yield check
    locale.setlocale(locale.LC_ALL, before[0])
    signal.signal(signal.SIGPIPE, before[1])


@pytest.mark.parametrize(
    "line",
    [
        *(f"{flags} fish" for flags in ("", "-nb", "-c", "-ca", "-l", "-q", "-h", "-aH", "-cl")),
        *("-in FISH", "-ic FISH", "-m2 -n fish", "-cm 3 fish", "-c absent", "-q absent"),
        *("-F a.b", "-E 'red f'", "-e -red -e blue", "'blue\nnew'"),
        *("-F '$(date)'", "--line-num --regexp=old --max-count 1", "'h w' -n"),
    ],
)
def test_the_index_answers_as_grep_without_running_it(compare, line):
    compare([*shlex.split(line), "--", *SEARCHABLE], by_index=True)
    compare([*shlex.split(line), "prose"], by_index=True)


@pytest.mark.parametrize(
    "line",
    [
        *("fish", "-c fish", "-ih FISH", "a.b", "-vn fish", "-ow fish", "-L blue", "-x blue"),
        *("-E 'old|new' -Z", "-m0 fish", "-c ''", "-A1 blue", "-1 --group-separator=~ old"),
        *("--color=always -B 1 old", "-C1 --no-group-separator old", "--label=x -c fish"),
        *("--no-such fish", "--f fish", "-n- fish", "-E -F fish", "-m x fish", "'\\('"),
    ],
)
def test_all_else_goes_to_grep_for_every_kind_of_file(compare, line):
    compare([*shlex.split(line), "prose", "empty", "binary", "ordinary", "bzip2", "plain"])


@pytest.mark.parametrize("name", ["C", "C.UTF-8"])
def test_the_locale_decides_what_is_text_and_which_letters_are_alike(compare, monkeypatch, name):
    monkeypatch.setenv("LC_ALL", name)
    for words in ["-n", "fish"], ["-m2", "fish"], ["-a", "fish"], ["é"], ["-i", "BLU"]:
        compare([*words, "encodings", "lookalike"], by_index=True)
    for word in "sisyphus", "shk", "fishes":  # Only a part of each occurs with a lookalike.
        compare(["-i", word, "lookalike"], by_index=True)
    for words in ["-i", "fish"], ["-i", "SKI"], ["-i", "É"], ["-c", os.fsdecode(b"\xa9")]:
        compare([*words, "encodings", "lookalike"])


def test_a_late_zero_makes_only_what_follows_it_binary(compare):
    compare(["fish", "late zero"])
    for words in ["old"], ["absent"], ["-c", "fish"]:
        compare([*words, "late zero"], by_index=True)


@pytest.mark.parametrize(
    "line",
    [
        *("fish missing prose", "-s fish missing prose", "-q fish missing prose", "-c fish tree"),
        *("-r old tree/deep", "-r --include=*.h old tree", "-rh --exclude-dir=deep old tree/"),
        *("-d skip old tree prose", "--exclude=p* old prose ordinary", "-r old prose"),
        *(
            f"-r --include={glob} old tree"
            for glob in ("[^a]*", "[[:alpha:]].c", "a\\.c", "[!b].?")
        ),
        *("-r --exclude-dir=[[:lower:]]eep old tree", "-D skip old /dev/zero prose"),
        *("-r --include=none --no-such old tree", "-r --include=none \\( tree"),
    ],
)
def test_missing_files_and_folders(compare, line):
    compare(line.split())


def test_wrong_usage_is_reported_once():
    assert len(run("bwzgrep -E -F fish prose plain bzip2", status=2).lines) == 1


@pytest.mark.parametrize("colors", ["se=1;35", "ne", "se=:ln=4"])
def test_the_line_between_files_has_the_users_colors(compare, monkeypatch, colors):
    monkeypatch.setenv("GREP_COLORS", colors)
    compare(["--color=always", "-A1", "blue", "prose", "ordinary"])


def test_an_early_zero_counts_though_it_is_in_a_later_frame(compare):
    text = b"a fish\n" + samples.source(20_000) + b"\0\n"
    Path("originals/small frames").write_bytes(text)
    Path("small frames").write_bytes(bwzip.compress(text, frame_size=500))
    for words in ["fish"], ["-Il", "fish"]:
        compare([*words, "small frames"])


@pytest.mark.parametrize("name", ["prose", "ordinary", "bzip2"])
def test_a_compressed_input_is_never_written_to(name):
    with open(name, "ab") as file:
        assert_lines(run(f"bwzgrep fish {name}", status=2, stdout=file), "the input itself")
        run(f"bwzgrep -q fish {name}", stdout=file)
    assert Path(name).read_bytes() == stored(name)


def test_a_short_line_from_a_pipe_is_searched_at_once():
    with start("bwzgrep --line-buffered a", bufsize=0) as process:
        process.stdin.write(b"a\n")
        is_ready = select.select([process.stdout], [], [], 20)[0]
        process.stdin.close()
        assert (bool(is_ready), process.stdout.read()) == (True, b"a\n")


@pytest.mark.parametrize("name", ["prose", "ordinary", "bzip2"])
def test_a_damaged_magic_in_a_pipe_does_not_pass_for_plain_text(name):
    assert_lines(run("bwzgrep absent", forge.flip(stored(name), 0), status=2), "damaged")


def test_standard_input_may_be_a_pipe_or_a_file():
    for name in "prose", "bzip2", "plain":
        assert run("bwzgrep -H blue", stored(name)).stdout == b"(standard input):blue\n"
    with open("prose", "rb") as file:
        assert (
            run("bwzgrep -n blue - plain", file).stdout
            == b"(standard input):5:blue\nplain:5:blue\n"
        )
    with open("prose", "rb") as file:
        assert run("bwzgrep -hc blue - -", file).stdout == b"1\n0\n"


def test_patterns_from_a_pipe_serve_every_file():
    assert run("bwzgrep -cf - prose plain", b"old\nnew\n").stdout == b"prose:2\nplain:2\n"


def test_pythons_own_change_to_the_c_locale_is_undone(monkeypatch):
    for name in "LC_ALL", "LANG":
        monkeypatch.delenv(name, raising=False)
    done = shell("bwzgrep -h fish encodings; bwzgrep f.sh encodings")
    assert done.stdout == ORIGINALS["encodings"] * 2


@pytest.mark.parametrize("words", [["-c", "absent"], ["-c", "abs.nt"], ["-sL", "absent"]])
def test_damage_is_trouble_and_gives_no_verdict(capfdbinary, compare, words):
    data = stored("prose")
    damaged = [forge.flip(data, 0), forge.flip(data, 6), forge.flip(data, 60), data[:-3]]
    for name, data in [*(("bad", each) for each in damaged), ("bad.bwz", b""), ("bad", b"BZh9x")]:
        Path(name).write_bytes(data)
        assert command.main([*words, name]) == 2
        out, err = capfdbinary.readouterr()
        assert out == b""
        assert err.startswith(b"bwzgrep: bad")


@pytest.mark.parametrize("pattern", ["fish", "f.sh"])
def test_it_dies_quietly_when_its_reader_leaves(pattern):
    Path("long").write_bytes(bwzip.compress((b"fish" + b"." * 999 + b"\n") * 300, searchable=True))
    with start(f"bwzgrep {pattern} long") as process:
        assert process.stdout.read(4) == b"fish"
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (-signal.SIGPIPE, b"")


def test_grep_may_stop_reading_early():
    Path("long").write_bytes(bwzip.compress(samples.source(100_000), 1) * 40)
    done = run("bwzgrep -hm1 ^imp long long")
    assert (done.stdout.count(b"\n"), done.lines) == (2, [])


def test_a_full_disk_is_trouble():
    with open("/dev/full", "wb") as full:
        assert_lines(run("bwzgrep fish prose prose", status=2, stdout=full), "No space left")


def test_help_and_wrong_usage():
    assert run("bwzgrep --help").stdout.startswith(b"Usage: bwzgrep")
    assert_lines(run("bwzgrep -n", status=2), "a pattern is needed")
    assert_lines(run("bwzgrep fish prose -m", status=2), "-m needs a value")


def test_the_sessions_in_the_docs_run():
    transcripts.check("docs/search.md")
