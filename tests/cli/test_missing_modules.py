"""Python can be built without some of its modules. That costs only the data that needs them."""

import bz2
import gzip
import lzma
import sys

import pytest
from cli.programs import assert_lines, create, folder, run

PACKED = {
    "_bz2": ("a.bz2", bz2.compress(b"banana")),
    "_lzma": ("a.xz", lzma.compress(b"banana")),
    "zlib": ("a.gz", gzip.compress(b"banana")),
}


def run_without(modules, line, **options):
    program, *arguments = line.split()
    script = f"""
import sys
for name in {modules}:
    sys.modules.pop(name.lstrip("_"), None)  # The wrapper, which site may have loaded.
    sys.modules[name] = None
import bwzip.cli
bwzip.cli.{program.replace("-", "_")}()
"""
    return run([sys.executable, "-c", script, *arguments], **options)


def test_plain_input_needs_none_of_them():
    create({"a": b"banana"})
    done = run_without(list(PACKED), "bwzip-index bwt a -o -")
    assert done.stdout.endswith(b"annbaa")


@pytest.mark.parametrize("module", PACKED)
def test_data_that_needs_a_missing_module_gets_its_name(module):
    name, data = PACKED[module]
    create({name: data})
    done = run_without([module], f"bwzip-index bwt {name} -o out", status=1)
    assert_lines(done, f"^bwzip-index: {name}: .* needs the module {module}")
    assert folder() == {name: data}


def test_bzip2_data_needs_only_its_own_module():
    data = PACKED["_bz2"][1]
    assert run_without(["_lzma"], "bwzip -d", stdin=data).stdout == b"banana"
    assert_lines(run_without(["_bz2"], "bwzip -d", stdin=data, status=1), "needs the module _bz2")


def test_decompressing_needs_none_of_them_nor_ctypes(text, packed):
    assert run_without([*PACKED, "_ctypes"], "bwzip -d", stdin=packed).stdout == text


def test_a_module_that_all_work_needs_is_named_and_is_no_internal_error():
    assert_lines(run_without(["numpy"], "bwzip", status=1), "needs the module numpy")
