"""Which files `bwzip` reads, writes, skips and deletes."""

import bz2
import os
import signal
import stat
from pathlib import Path

import samples
from cli.programs import (
    assert_lines,
    create,
    folder,
    linux_only,
    run,
    run_patched,
    start,
    terminal,
    wait_for_draft,
)

import bwzip


def test_a_file_is_replaced_both_ways_with_its_mode_owner_and_times(text, packed):
    def status(name):
        found = os.stat(name)
        return found.st_mode, found.st_uid, found.st_gid, found.st_mtime_ns

    create({"a": text})
    if os.geteuid() == 0:
        os.chown("a", 1234, 5678)
    os.chmod("a", 0o751)
    os.utime("a", ns=(1, 1_234_567_890_123_456_789))
    before = status("a")
    assert run("bwzip a").lines == []
    assert (folder(), status("a.bwz")) == ({"a.bwz": packed}, before)
    assert run("bwzip --decompress a.bwz").lines == []
    assert (folder(), status("a")) == ({"a": text}, before)


def test_suffixes_name_the_output(text, packed):
    old = bz2.compress(text)
    inputs = {"a.bwz": packed, "b.tbwz": packed, "c.bz2": old, "d.tbz": old, "e.tbz2": old}
    inputs |= {"f.what": packed, ".bwz": packed}
    create(inputs)
    assert_lines(run(["bwunzip", *inputs]), "f.what: unknown suffix", " .bwz: unknown suffix")
    outputs = ["a", "b.tar", "c", "d.tar", "e.tar", "f.what.out", ".bwz.out"]
    assert folder() == dict.fromkeys(outputs, text)


def test_a_named_output_keeps_the_input_and_may_be_a_device(text, packed):
    create({"a": text})
    run("bwzip a -o b")
    run("bwzip -df b -o /dev/null")
    assert folder() == {"a": text, "b": packed}
    assert stat.S_ISCHR(os.stat("/dev/null").st_mode)


def test_the_input_is_deleted_only_after_the_output_and_its_folder_are_synced():
    create({"a": b"data"})
    patch = "os.fsync = lambda _: print(os.path.exists('a.bwz'), os.path.exists('a'))"
    first, *later = run_patched(patch, "a").stdout.splitlines()
    assert (first, set(later)) == (b"False True", {b"True True"})
    assert list(folder()) == ["a.bwz"]


def test_doubtful_files_are_skipped_unless_forced_or_only_read(text, packed):
    create({"taken": text, "taken.bwz": b"older", "real": text, "twin": text, "again.bwz": text})
    os.symlink("real", "symlink")
    os.link("twin", "linked")
    before, names = folder(), "taken symlink linked again.bwz"
    assert_lines(
        run(f"bwzip {names}", status=1),
        "taken.bwz: already exists.*-f",
        "symlink: is a symbolic link.*-f",
        "linked: has other hard links.*-f",
        "again.bwz: already ends in .bwz.*-f",
    )
    assert run(f"bwzip -c {names}").stdout == packed * 4
    assert folder() == before
    run(f"bwzip --force {names}")
    made = {f"{name}.bwz": packed for name in names.split()}
    assert folder() == {"real": text, "twin": text, **made}


def test_folders_special_files_and_the_input_itself_are_refused_even_with_force(text):
    create({"a": text, "b": text, "c": text})
    os.mkdir("folder")
    os.mkfifo("pipe")
    os.symlink("/dev/zero", "device")
    os.link("a", "a.bwz")
    os.symlink("b", "b.bwz")
    os.mkdir("c.bwz")
    before = folder()
    assert_lines(
        run("bwzip -f folder pipe device a b c", status=1),
        "folder: is a folder",
        "pipe: is not a regular file.*-c",
        "device: is not a regular file",
        "a: the output is the input",
        "b: the output is the input",
        "c.bwz: is a folder",
    )
    assert_lines(run("bwzip -f a -o ./a", status=1), "the output is the input")
    with open("a", "ab") as appended:
        done = run("bwzip -c a folder", status=1, stdout=appended)
    assert_lines(done, "the output is the input", "is a folder")
    assert folder() == before


def test_stdout_reads_a_named_pipe(text, packed):
    os.mkfifo("pipe")
    with start("bwzip -c pipe") as process:
        Path("pipe").write_bytes(text)
        assert process.communicate() == (packed, b"")


def test_it_goes_on_after_a_bad_file_and_returns_the_worst_status(text, packed):
    create({"bad.bwz": packed[:-1], "good.bwz": packed})
    done = run("bwzip -d missing.bwz bad.bwz gone.bwz good.bwz", status=2)
    assert_lines(done, "missing.bwz: No such file", "bad.bwz: ", "gone.bwz: No such file")
    assert folder() == {"bad.bwz": packed[:-1], "good": text}


def test_names_are_text_and_control_characters_are_escaped(text, packed):
    longest = "n" * (os.pathconf(".", "PC_NAME_MAX") - 4)
    create({longest: text, "[bold]{0}%s é": text})
    done = run(["bwzip", "-v", b"a\n\x1b[2J\xff", "", "[bold]{0}%s é", longest], status=1)
    assert done.lines[0] == r"bwzip: a\n\x1b[2J\xff: No such file or directory"
    assert done.lines[2].startswith("  [bold]{0}%s é: ")
    assert folder() == {f"{longest}.bwz": packed, "[bold]{0}%s é.bwz": packed}


def test_compressed_data_never_meets_a_terminal(text):
    with terminal() as (_, device):
        assert_lines(run("bwzip -f", text, status=1, stdout=device), "not written to a terminal")
        assert_lines(run("bwzip -df", device, status=1), "not read from a terminal")


@linux_only
def test_an_input_that_grows_meanwhile_is_kept_with_a_warning():
    text = samples.source(2 << 20)
    create({"a": text})
    with start("bwzip -9 a") as process:
        wait_for_draft(process)
        process.send_signal(signal.SIGSTOP)
        with open("a", "ab") as file:
            file.write(b"more")
        process.send_signal(signal.SIGCONT)
        assert process.communicate()[1] == b"bwzip: a: changed while it was read, so it is kept\n"
        assert process.returncode == 0
    assert Path("a").read_bytes() == text + b"more"
    assert bwzip.decompress(Path("a.bwz").read_bytes()) in (text, text + b"more")


@linux_only
def test_an_output_that_appears_meanwhile_is_not_overwritten(text):
    with start("bwzip -o out") as process:
        wait_for_draft(process)
        create({"out": b"theirs"})
        assert b"out: already exists" in process.communicate(text)[1]
        assert process.returncode == 1
    assert folder() == {"out": b"theirs"}
