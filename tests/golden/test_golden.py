"""Both decoders on the golden files, with the outcomes that README.md lists."""

import hashlib
import io
import re
from pathlib import Path

import pytest
import reference

import bwzip
from bwzip import index
from bwzip.errors import ForeignError, TruncatedError, UnsupportedError

FOLDER = Path(__file__).parent
ROWS = re.findall(r"^\| `(.+?)` \| .+ \| (.+) \|$", (FOLDER / "README.md").read_text("utf-8"), re.M)
GOOD = {name: outcome for name, outcome in ROWS if name.startswith("good-")}
REFUSED = {name: outcome.strip("`") for name, outcome in ROWS if name not in GOOD}
VERDICTS = {
    bwzip.BWZError: "damaged",
    ForeignError: "foreign",
    TruncatedError: "truncated",
    UnsupportedError: "unsupported",
}


def by_bwzip(name):
    data = (FOLDER / name).read_bytes()
    if name.endswith(".bwz"):
        return bwzip.decompress(data)
    index.unpsi(io.BytesIO(data), target := io.BytesIO())
    return target.getvalue()


def by_reference(name):
    data = (FOLDER / name).read_bytes()
    if name.endswith(".bwz"):
        return reference.decompress(data)
    return reference.text_of_psi(*reference.read_psi(data))


def pin(original):
    return f"{len(original)} bytes, `{hashlib.sha256(original).hexdigest()}`"


def test_the_readme_lists_each_file_once():
    files = [path.name for suffix in ("bwz", "psi") for path in FOLDER.glob(f"*.{suffix}")]
    assert files
    assert sorted(name for name, _ in ROWS) == sorted(files)


@pytest.mark.parametrize("decode", [by_bwzip, by_reference])
@pytest.mark.parametrize("name", GOOD)
def test_a_good_file_gives_its_original(name, decode):
    assert pin(decode(name)) == GOOD[name]


@pytest.mark.parametrize("name", [name for name in GOOD if name.endswith(".bwz")])
def test_a_good_file_can_be_read_from_its_end(name):
    with bwzip.open(FOLDER / name, memory="128M") as file:
        middle = file.seek(0, io.SEEK_END) * 2 // 3
        file.seek(middle)
        tail = file.read()
        file.seek(0)
        assert pin(file.read(middle) + tail) == GOOD[name]


@pytest.mark.parametrize("name", REFUSED)
def test_both_decoders_refuse_for_the_same_reason(name):
    with pytest.raises(bwzip.BWZError, match=re.escape(REFUSED[name])) as error:
        by_bwzip(name)
    with pytest.raises(reference.Refusal) as refusal:
        by_reference(name)
    verdict = refusal.value.verdict
    assert VERDICTS[error.type] == verdict
    assert (verdict == "unsupported") == name.startswith("unsupported-")
    if name.endswith(".bwz") and verdict != "foreign":  # The documents word only these alike.
        assert REFUSED[name] in str(refusal.value)


def test_each_refusal_in_the_document_has_a_file():
    document = (FOLDER.parent.parent / "docs" / "format.md").read_text("utf-8")
    messages = re.findall(r"^\|.+\| `(.+?)`[^|]*\|$", document.split("## Why a reader")[1], re.M)
    assert len(messages) > 30
    assert set(messages) - set(REFUSED.values()) == {"--max-size (max_size= in Python)"}
    with pytest.raises(bwzip.BWZError, match=r"--max-size \(max_size= in Python\)"):
        bwzip.decompress((FOLDER / "good-stored.bwz").read_bytes(), max_size=5)
