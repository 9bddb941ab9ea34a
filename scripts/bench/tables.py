"""Markdown tables. A figure that is NaN was not measured, and shows as a dash."""

import math
from collections.abc import Iterable, Sequence

from bench.inputs import MIB
from bench.programs import Program
from bench.results import Trip

WAYS = ("compress", "decompress")


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is text, and the others are figures."""
    rule = ["---", *["---:"] * (len(heads) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, rule, *rows))


def number(value: float, digits: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:,.{digits}f}"


def pair(values: Iterable[float], digits: int = 0) -> str:
    """The figures of the way there and the way back, or only the first if there is no way back."""
    there, back = values
    return " / ".join(
        number(each, digits) for each in ([there] if math.isnan(back) else [there, back])
    )


def code(program: Program) -> str:
    return f"`{program.label}`"


def seconds(trip: Trip, digits: int = 1) -> str:
    return pair((way.seconds for way in trip.ways), digits)


def peaks(trip: Trip) -> str:
    return pair(way.memory / MIB for way in trip.ways)


def scratch(trip: Trip) -> str:
    return pair((way.scratch / (trip.original or 1) for way in trip.ways), 2)


def sizes(trips: Sequence[Trip]) -> list[str]:
    """The size of each output, with the smallest in bold."""
    least = min((trip.size for trip in trips if not math.isnan(trip.size)), default=None)
    return [f"**{number(t.size)}**" if t.size == least else number(t.size) for t in trips]


def details(first_head: str, trips: Iterable[tuple[str, Trip]]) -> str:
    heads = [first_head, "bytes", "seconds", "peak MiB", "peak scratch ÷ n", "passes", "rounds"]
    rows = (
        [
            label,
            number(trip.size),
            seconds(trip),
            peaks(trip),
            scratch(trip),
            number(trip.forward.passes),
            number(trip.backward.rounds),
        ]
        for label, trip in trips
    )
    return table(heads, rows)
