import doctest
import re
from pathlib import Path

import pytest

import bwzip

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    path.relative_to(ROOT).as_posix()
    for path in [*ROOT.glob("*.md"), *ROOT.glob("*/*.md")]
    if not path.parent.name.startswith(".")
)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", ["README.md", "docs/library.md", "docs/indexes.md", "docs/search.md"]
)
def test_the_examples_run_in_order_and_print_what_they_show(page, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^```(python|pycon)\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)
    assert len(examples) == read(page).count("```py") > 0
    names = {"__name__": "__main__"}
    for kind, example in examples:
        if kind == "python":
            exec(example, names)
            continue
        session = doctest.DocTestParser().get_doctest(example, names, page, page, 0)
        assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
        names = session.globs


def test_the_table_of_names_is_the_public_surface():
    table = read("docs/library.md").split("## Names")[1].split("Every other")[0]
    assert sorted(re.findall(r"^\| `(\w+)", table, re.MULTILINE)) == bwzip.__all__
    assert all(callable(getattr(bwzip, name)) for name in bwzip.__all__)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", read(page), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), (name, anchor)
