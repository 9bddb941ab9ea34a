"""The benchmark's own logic, on standard tools and tiny files. Nothing here is timed."""

import importlib
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    names = "inputs", "page", "programs", "results", "runner"
    modules = {name: importlib.import_module(f"bench.{name}") for name in names}
    command = importlib.import_module("benchmark")
    suites = dict(command.SUITES)
    del suites["calgary"]  # It needs a folder.
    return SimpleNamespace(suites=suites, in_docs=command.IN_DOCS, **modules)


def test_a_wrong_output_is_reported_and_stops_only_what_depends_on_it(bench, tmp_path):
    (original := tmp_path / "original").write_text("b\na\n")
    program = bench.programs.Program
    sort, lossy = program("sort", "sort IN"), program("lossy", "sort IN", "cat IN")
    programs = [
        lossy,
        program("after lossy", "cat MADE", after=lossy),
        program("differs", "cat IN", agrees_with=sort),
        program("fails", "false"),
        program("agrees", "cat MADE", after=sort, agrees_with=sort),
        program("restores", "cat IN", "cat IN", least_repeats=2),
    ]
    results, inputs = bench.results.Results(), bench.inputs.Inputs(tmp_path, None)
    failures = bench.runner.run_all([(p, str(original)) for p in programs], 1, inputs, results)
    assert [failure.removeprefix(f"{original}: ").strip() for failure in failures] == [
        "lossy: it did not restore the original",
        "differs: its output differs from that of sort",
        "fails: it failed with status 1:",
    ]
    assert [results.repeats(each, str(original)) for each in programs] == [0, 0, 0, 0, 1, 2]
    assert list(tmp_path.iterdir()) == [original]


def test_a_peers_size_is_measured_again_only_when_the_input_changes(bench, tmp_path):
    original, log = tmp_path / "original", tmp_path / "log"
    noting = bench.programs.Program("noting", f"""sh -c 'tee -a "$1" <"$0"' IN {log}""")
    run = bench.programs.size_only(noting), str(original)
    for text in "one", "one", "two":
        original.write_text(text)
        results = bench.results.Results(tmp_path / "results.json")
        assert not bench.runner.run_all([run], 3, bench.inputs.Inputs(tmp_path, None), results)
        assert results.get(*run).size == 3
    assert log.read_text() == "onetwo"


def test_the_suites_for_the_docs_are_those_that_have_a_table_there(bench):
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert sorted(re.findall(r"<!-- /(\w+) -->", pages)) == sorted(bench.in_docs)


def test_no_two_programs_save_their_results_under_one_label(bench):
    commands = {}
    for program, name in bench.results.runs_needed(bench.suites.values()):
        command = program.forward, program.backward
        assert commands.setdefault((program.label, name), command) == command


def test_the_page_gets_the_tables_of_its_suites_and_no_checks(bench, tmp_path):
    (page := tmp_path / "performance.md").write_text("A\n<!-- hard -->\nold\n<!-- /hard -->\nB\n")
    suites = {name: bench.suites[name] for name in ("hard", "linux")}
    bench.page.write(tmp_path, suites, bench.results.Results())
    written = page.read_text("utf-8")
    assert written.startswith("A\n<!-- hard -->\n| time ")
    assert "| zeros |" in written
    assert written.endswith("<!-- /hard -->\nB\n")
    assert not re.search("old|at most|linux", written)
