"""The folders are the layers, and each imports only from those below it."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "bwzip"

# From the lowest up, as in docs/design.md. Those in one line don't import each other.
LAYERS = [
    "errors stats format.constants",
    "levels runtime",
    "options format",
    "native files",
    "coding transform inversion",
    "filters",
    "frame",
    "container",
    "pipeline",
    "text_file",
    "streams file incremental",
    "search index fsspec numcodecs",
    "cli",
    "__main__",
]
HEIGHTS = {name: height for height, line in enumerate(LAYERS) for name in line.split()}
# Other layers import these only through their `__init__.py`.
WITH_INTERFACE = {"transform", "inversion"}


def part_of(module):
    return module if module in HEIGHTS else module.split(".")[0]


def imports_of(path):
    """Yield the modules that a file imports anywhere, also in functions, without `bwzip.`."""
    source = path.read_text("utf-8")
    if path.suffix != ".py":
        yield from re.findall(r"^\s*(?:from|cimport|import) bwzip\.([\w.]+)", source, re.MULTILINE)
        return
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            names = [name if is_module(name) else node.module for name in names]
        else:
            continue
        yield from (name.removeprefix("bwzip.") for name in names if name.startswith("bwzip."))


def is_module(name):
    path = PACKAGE.parent.joinpath(*name.split("."))
    return path.is_dir() or any(path.with_suffix(suffix).exists() for suffix in (".py", ".pyx"))


@pytest.fixture(scope="module")
def edges():
    """Each import from one part of the package into another: the file, its part, and the module."""
    found = []
    for path in sorted(PACKAGE.rglob("*")):
        if path.suffix in (".py", ".pyx", ".pxd") and path != PACKAGE / "__init__.py":
            own = part_of(".".join(path.relative_to(PACKAGE).with_suffix("").parts))
            found += [(path.name, own, each) for each in imports_of(path) if part_of(each) != own]
    assert ("frame.py", "frame", "filters") in found
    return found


def test_each_layer_imports_only_from_those_below_it(edges):
    assert [edge for edge in edges if HEIGHTS[part_of(edge[2])] >= HEIGHTS[edge[1]]] == []


def test_the_passes_and_the_rounds_are_used_through_their_interfaces(edges):
    inner = [edge for edge in edges if part_of(edge[2]) in WITH_INTERFACE and "." in edge[2]]
    assert inner == []


def test_the_top_of_the_package_has_few_modules():
    assert len(list(PACKAGE.glob("*.py"))) <= 14
