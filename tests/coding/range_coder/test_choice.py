"""Which coder is used, and that it makes no difference. A process chooses once."""

import importlib.metadata
import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import samples

import bwzip
from bwzip.coding import range_coder
from bwzip.coding.range_coder.external import find_constriction

TESTS = Path(samples.__file__).parent
needs_constriction = pytest.mark.skipif(
    not importlib.util.find_spec("constriction"), reason="constriction is not installed"
)

WITHOUT_CONSTRICTION = """
import sys

sys.modules["constriction"] = None
import bwzip
from bwzip.coding.range_coder import coder_name

text = sys.stdin.buffer.read()
sys.stdout.buffer.write(coder_name().encode())
for level in 1, 6, 9:
    sys.stdout.buffer.write(packed := bwzip.compress(text, level))
    assert bwzip.decompress(packed) == text
"""


def run_python(*arguments, stdin=b""):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(TESTS), *sys.path])}
    return subprocess.check_output([sys.executable, *arguments], input=stdin, env=environment)


@needs_constriction
def test_constriction_is_used_where_it_is_installed():
    assert range_coder.coder_name() == f"constriction {importlib.metadata.version('constriction')}"


def test_without_constriction_the_same_bytes_are_written_and_read():
    text = samples.source(50_000)
    expected = b"built-in" + b"".join(bwzip.compress(text, level) for level in (1, 6, 9))
    assert run_python("-c", WITHOUT_CONSTRICTION, stdin=text) == expected


@needs_constriction
def test_the_coders_agree_on_every_golden_file_in_both_directions():
    files = sorted((TESTS / "golden").glob("*.bwz"))
    read, refused = map(int, run_python(Path(__file__).with_name("both.py"), *files).split())
    assert read > 50
    assert refused > 0


@pytest.mark.parametrize("folders", [[], ["0.6.0"], ["0.50.0"], ["0.5.0", "0.6.0"]])
def test_a_constriction_of_an_unknown_series_is_not_even_loaded(folders, tmp_path, monkeypatch):
    (tmp_path / "constriction").mkdir()
    (tmp_path / "constriction" / "__init__.py").write_text("raise SystemExit('loaded')")
    for version in folders:
        (tmp_path / f"constriction-{version}.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "constriction", raising=False)
    assert find_constriction() is None


class Panic(BaseException):
    pass


def with_other_rounding(stream):
    real = stream.model.Categorical
    return "model", "Categorical", lambda weights, perfect: real(weights + 1, perfect=perfect)


def with_another_ending(stream):
    def encoder(real=stream.queue.RangeEncoder):
        inner = real()
        words = inner.get_compressed
        return SimpleNamespace(encode=inner.encode, get_compressed=lambda: words()[:-1])

    return "queue", "RangeEncoder", encoder


def with_another_decoder(stream):
    real = stream.queue.RangeDecoder
    return "queue", "RangeDecoder", lambda words: real(words // 2)


def with_a_panic(stream):
    def panic():
        raise Panic

    return "queue", "RangeEncoder", panic


@needs_constriction
@pytest.mark.parametrize(
    "change", [with_other_rounding, with_another_ending, with_another_decoder, with_a_panic]
)
def test_a_constriction_that_codes_differently_is_not_used(change, monkeypatch):
    assert find_constriction()
    stream = importlib.import_module("constriction").stream
    module, name, replacement = change(stream)
    monkeypatch.setattr(getattr(stream, module), name, replacement)
    assert find_constriction() is None
