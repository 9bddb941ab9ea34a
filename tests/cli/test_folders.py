"""`-r`."""

import bz2
import json
import os
from pathlib import Path

from cli.programs import assert_lines, create, folder, linux_only, needs, run, run_patched, shell

import bwzip


def tree(top="d"):
    paths = (path for path in Path(top).rglob("*") if not path.is_symlink() and path.is_file())
    return {str(path): path.read_bytes() for path in paths}


def test_every_mode_goes_through_folders_and_passes_over_what_does_not_apply():
    os.makedirs("d/sub/empty")
    old = {"d/old.bwz": bwzip.compress(b"old")}
    create({"d/b": b"two", "d/a": b"one", "d/sub/-c": b"three", **old})
    assert run("bwzip -r d").lines == []
    names = ["d/a.bwz", "d/b.bwz", "d/old.bwz", "d/sub/-c.bwz"]
    assert sorted(tree()) == names
    create({"d/plain": b"plain", "d/z.bz2": bz2.compress(b"z")})
    assert [each["name"] for each in json.loads(run("bwzip -lr --json d").stdout)] == names
    assert len(run("bwzip -trv d/").lines) == 5
    assert run("bwzcat --recursive d").stdout == b"onetwooldzthree"
    assert run("bwunzip -r d").lines == []
    restored = {"a": "one", "b": "two", "old": "old", "plain": "plain", "z": "z", "sub/-c": "three"}
    assert tree() == {f"d/{name}": data.encode() for name, data in restored.items()}


def test_no_link_is_followed_and_no_special_file_opened_even_with_force():
    os.mkdir("d")
    os.mkdir("outside")
    create({"outside/a": b"data", "d/a": b"data"})
    for name, place in {"file": "../outside/a", "folder": "../outside", "loop": "."}.items():
        os.symlink(place, f"d/{name}")
    os.mkfifo("d/pipe")
    assert run("bwzip -rf d").lines == []
    assert sorted(os.listdir("d")) == ["a.bwz", "file", "folder", "loop", "pipe"]
    assert_lines(run("bwzip -rf d/folder", status=1), "is a symbolic link to a folder")
    assert tree("outside") == {"outside/a": b"data"}


def test_it_never_takes_its_own_output_for_an_input():
    os.makedirs("d/sub")
    inner = bwzip.compress(b"data")
    create({f"d/{name}.bwz.bwz": bwzip.compress(inner) for name in ("a", "sub/b")})
    assert run("bwzip -dr d/a.bwz.bwz d d/sub").lines == []
    assert tree() == {"d/a.bwz": inner, "d/sub/b.bwz": inner}
    run("bwzip -dr d")
    create({"d/.bwzip-0123456789abcdef": b"a draft"})
    with open("d/all", "wb") as joined:
        assert run("bwzip -rc d", stdout=joined).lines == []
    assert Path("d/all").read_bytes() == inner * 2


def test_a_folder_is_several_inputs():
    os.mkdir("d")
    assert_lines(run("bwzip -r d -o out", status=1), "-o takes one input")
    assert_lines(run("bwzip d", status=1), "d: is a folder; use -r")


@needs("setpriv")
def test_an_unreadable_folder_is_reported_in_its_turn_and_the_rest_goes_on():
    for name in "abc":
        os.makedirs(f"d/{name}")
        create({f"d/{name}/file": b"data"})
    os.chmod("d/b", 0)
    powerless = "setpriv --bounding-set=-all --inh-caps=-all" if os.geteuid() == 0 else ""
    done = shell(f"{powerless} bwzip -rv d", status=1)
    os.chmod("d/b", 0o700)
    assert_lines(done, "d/a/file: ", "^bwzip: d/b: Permission denied$", "d/c/file: ")
    assert sorted(tree()) == ["d/a/file.bwz", "d/b/file", "d/c/file.bwz"]


@linux_only
def test_a_tree_may_be_deeper_than_python_recurses_and_than_a_path_may_be_long():
    top, deep = os.getcwd(), ["d"] * 160
    for name in *deep, *["n" * 250] * 16:
        os.mkdir(name)
        os.chdir(name)
    os.chdir(top)
    create({Path(*deep, "a"): b"data"})
    done = run_patched("import sys; sys.setrecursionlimit(150)", "-r d", status=1)
    assert_lines(done, "^bwzip: d/.*n: File name too long$")
    assert bwzip.decompress(Path(*deep, "a.bwz").read_bytes()) == b"data"


def test_a_file_that_has_become_a_link_since_its_folder_was_listed_is_not_followed():
    os.mkdir("d")
    create({"d/a": b"data", "secret": b"secret"})
    patch = """
from bwzip.cli import folders
def swap(*_):
    os.unlink("d/a")
    os.symlink("../secret", "d/a")
    return True
folders._applies = swap
"""
    assert run_patched(patch, "-rcf d", status=1).stdout == b""
    assert folder() == {"secret": b"secret"}
