import re
from pathlib import Path

import pytest

import bwzip


def read(page):
    return (Path(__file__).parents[1] / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/indexes.md"])
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    for extra in "fsspec", "pandas", "distributed":
        pytest.importorskip(extra)
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^```python\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)
    assert len(examples) == read(page).count("```py") > 0
    names = {"__name__": "__main__"}
    for example in examples:
        exec(example, names)


def test_the_table_of_names_is_the_public_surface():
    table = read("docs/library.md").split("## Names")[1].split("##")[0]
    assert sorted(re.findall(r"^\| `(\w+)", table, re.MULTILINE)) == bwzip.__all__
    assert all(callable(getattr(bwzip, name)) for name in bwzip.__all__)
