"""`bwzip -l`: sizes from the headers and the index alone, as a table or as JSON."""

from collections.abc import Iterable

from bwzip.cli import files
from bwzip.cli.folders import Operand
from bwzip.cli.foreign import explaining_foreign_data
from bwzip.cli.report import Reporter, Status, escape
from bwzip.container.listing import Summary, summarize

_ROW = "{0:>7} {1:>7} {2:>15} {3:>15} {4:>8}  {6}"
# Scripts count the columns, so a listing of ordinary files has no more than it ever had.
_ROW_WITH_SEARCHABLE = "{:>7} {:>7} {:>15} {:>15} {:>8}  {:<10}  {}"


def list_files(operands: Iterable[Operand], as_json: bool, reporter: Reporter) -> Status:
    worst = Status.SUCCESS
    found: list[tuple[str, Summary]] = []
    for operand in operands:
        label = files.label(operand.name)
        try:
            found.append((label, _summarize(operand)))
        except Exception as error:
            worst = max(worst, reporter.error(error, label))
    if as_json or found:
        text = _json(found) if as_json else _table(found)
        with files.streaming("-") as sink:
            sink.write(f"{text}\n".encode(errors="backslashreplace"))
    return worst


def _summarize(operand: Operand) -> Summary:
    if operand.error:
        raise operand.error
    with files.reading(operand.name, is_found=operand.is_found) as source:
        files.refuse_terminal(source)
        with explaining_foreign_data(source):
            return summarize(source)


def _json(found: list[tuple[str, Summary]]) -> str:
    import json

    entries = [{"name": name, **each._asdict(), "ratio": _ratio(each)} for name, each in found]
    return json.dumps(entries, indent=2)


def _table(found: list[tuple[str, Summary]]) -> str:
    if len(found) > 1:
        *numbers, are_searchable = zip(*(each for _, each in found), strict=True)
        total = Summary._make([*map(sum, numbers), any(are_searchable)])
        found = [*found, ("(total)", total)]
    rows: list[tuple[str, ...]] = [
        ("streams", "frames", "compressed", "uncompressed", "ratio", "searchable", "name")
    ]
    for name, each in found:
        counts = each.streams, each.frames, each.compressed, each.uncompressed
        searchable = "yes" if each.searchable else "no"
        rows.append((*map(str, counts), f"{_ratio(each):.3f}", searchable, escape(name)))
    form = _ROW_WITH_SEARCHABLE if any(each.searchable for _, each in found) else _ROW
    return "\n".join(form.format(*row) for row in rows)


def _ratio(summary: Summary) -> float:
    return round(summary.uncompressed / summary.compressed, 3)
