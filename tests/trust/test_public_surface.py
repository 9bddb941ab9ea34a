"""The names, signatures and flags that every later release must keep."""

import dataclasses
import importlib
import inspect
import io
import tomllib
from pathlib import Path

import pytest
import typer

import bwzip
import bwzip.index
from bwzip.cli import command
from bwzip.cli import index as index_command

RESOURCES = "memory=None, threads=None, temp_dir=None"
WRITING = f"{RESOURCES}, frame_size=None, searchable=False"
READING = f"{RESOURCES}, inversion='auto'"
BOTH = f"{WRITING}, max_size=None, inversion='auto'"
FLOW = "progress=None, executor=None"
INDEX = f"progress=None, {RESOURCES}"

LIBRARY = {
    "compress": f"(data, compresslevel=6, *, {WRITING})",
    "decompress": f"(data, *, max_size=None, {READING})",
    "compress_stream": f"(source, target, compresslevel=6, *, {FLOW}, {WRITING})",
    "decompress_stream": f"(source, target, *, max_size=None, {FLOW}, {READING})",
    "open": "(filename, mode='rb', compresslevel=6, encoding=None, errors=None, newline=None, "
    f"*, {BOTH})",
    "BWZFile": f"(filename, mode='r', *, compresslevel=6, {BOTH})",
    "BWZCompressor": f"(compresslevel=6, *, {WRITING})",
    "Searcher": f"(file, *, {RESOURCES})",
    "BWZDecompressor": f"(*, max_size=None, {READING})",
}
INDEXES = {
    "bwt": f"(source, target, *, {INDEX})",
    "unbwt": f"(source, target, *, pos=None, step=None, {INDEX}, inversion='auto')",
    "sa": f"(source, target, *, format='npy', {INDEX})",
    "psi": f"(source, target, *, format='delta', {INDEX})",
    "unpsi": f"(source, target, *, {INDEX}, inversion='auto')",
    "pos": f"(source, target, step, *, format='npy', {INDEX})",
    "bwt_in_place": "(buffer, *, memory=None, threads=None)",
}
SHARED_FLAGS = (
    "-M,--memory -T,--threads --temp-dir -f,--force -v,--verbose --progress,--no-progress"
)
COMPLETION = "--install-completion --show-completion"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def public(names):
    return {name for name in names if not name.startswith("_")}


def flags(parser):
    """The spellings of each option, and the names of the arguments."""
    return {",".join(each.opts + each.secondary_opts) for each in parser.params}


def test_the_library():
    assert sorted(bwzip.__all__) == sorted([*LIBRARY, "BWZError", "Stats"])
    assert {name: signature(getattr(bwzip, name)) for name in LIBRARY} == LIBRARY
    assert bwzip.BWZError.__bases__ == (OSError,)
    assert [field.name for field in dataclasses.fields(bwzip.Stats)] == [
        *("uncompressed", "compressed", "frames", "passes", "rounds"),
        *("peak_scratch", "scratch_read", "scratch_written", "seconds"),
    ]


def test_the_members_of_the_classes():
    compressor, decompressor = bwzip.BWZCompressor, bwzip.BWZDecompressor
    assert public(dir(compressor)) == {"compress", "end_frame", "flush"}
    assert public(dir(decompressor)) == {"decompress", "eof", "needs_input", "unused_data"}
    assert signature(compressor.compress) == "(self, data, /)"
    assert signature(decompressor.decompress) == "(self, data, max_length=-1)"
    assert bwzip.BWZFile.__bases__ == (io.BufferedIOBase,)
    assert public(dir(bwzip.BWZFile)) - set(dir(io.BufferedIOBase)) == {
        "end_frame",
        "mode",
        "name",
        "peek",
    }


def test_the_members_of_a_searcher():
    members = {
        "count": "(self, pattern, *, ignore_case=False)",
        "locate": "(self, pattern, *, limit=None, ignore_case=False)",
        "lines": "(self, pattern, *, ignore_case=False)",
        "read": "(self, offset, size)",
        "close": "(self)",
    }
    assert public(dir(bwzip.Searcher)) == {*members, "size"}
    assert {name: signature(getattr(bwzip.Searcher, name)) for name in members} == members


def test_the_indexes():
    assert sorted(bwzip.index.__all__) == sorted(INDEXES)
    assert {name: signature(getattr(bwzip.index, name)) for name in INDEXES} == INDEXES


def test_fsspec_gets_one_compression_and_one_suffix():
    fsspec = pytest.importorskip("fsspec")
    assert importlib.import_module("bwzip.fsspec").__all__ == []
    assert [key for key, name in fsspec.utils.compressions.items() if name == "bwzip"] == ["bwz"]


def test_numcodecs_gets_one_codec():
    pytest.importorskip("numcodecs")
    module = importlib.import_module("bwzip.numcodecs")
    assert (module.__all__, signature(module.BWZ)) == (["BWZ"], "(level=6)")


def test_the_commands():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    commands = {"bwzip", "bwunzip", "bwzcat", "bwzgrep", "bwzip-index"}
    assert set(project["project"]["scripts"]) == commands


def test_the_flags_of_bwzip():
    expected = f"""
        files -z,--compress -d,--decompress -t,--test -l,--list -c,--stdout -k,--keep -q,--quiet
        -1,--fast -2 -3 -4 -5 -6 -7 -8 -9,--best -o -s,--small --frame-size --verify --max-size
        --flush-timeout --inversion -r,--recursive --no-sync --no-sparse --searchable -h,--help
        --json --recover -V,--version -L,--license {SHARED_FLAGS} {COMPLETION}"""
    parser = typer.main.get_command(command.typer_app())
    assert flags(parser) == set(expected.split())
    assert {each.envvar for each in parser.params} == {None, "BWZIP_MEMORY", "BWZIP_THREADS"}


def test_the_commands_and_flags_of_bwzip_index():
    own = {"bwt": "", "sa": "--format", "psi": "--format", "pos": "-d --format"}
    own |= {"unbwt": "--pos -d --inversion", "unpsi": "--inversion"}
    group = typer.main.get_command(index_command.typer_app())
    assert flags(group) == {"-V,--version", *COMPLETION.split()}
    assert {name: flags(parser) for name, parser in group.commands.items()} == {
        name: set(f"source -o {more} {SHARED_FLAGS}".split()) for name, more in own.items()
    }
