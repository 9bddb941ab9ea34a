import re
from pathlib import Path

import pytest

import bwzip

PAGE = (Path(__file__).parents[1] / "docs" / "library.md").read_text(encoding="utf-8")


def test_the_examples_run_in_order(tmp_path, monkeypatch):
    for extra in "fsspec", "pandas", "distributed":
        pytest.importorskip(extra)
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    assert len(examples) == PAGE.count("```") // 2 > 0
    names = {"__name__": "__main__"}
    for example in examples:
        exec(example, names)


def test_the_table_of_names_is_the_public_surface():
    table = PAGE.split("## Names")[1].split("##")[0]
    assert sorted(re.findall(r"^\| `(\w+)", table, re.MULTILINE)) == bwzip.__all__
    assert all(callable(getattr(bwzip, name)) for name in bwzip.__all__)
