"""Tables for the records and the columns filter, and ways to see what those make of them."""

import csv
import functools
import io
import tarfile

import numpy as np
import pytest
from filters import rigs
from reference import filters as reference
from reference.fields import Fields

from bwzip.filters.trial import price, spans
from bwzip.format.filters import STRETCH
from bwzip.runtime.arrays import as_bytes, rechunk


def plans(stage, data):
    """Return what the filter's trial decides, once the result has been undone."""
    decided, rewrite = [], spans.rewrite

    def watched(raw, made, job):
        decided.extend(made)
        return rewrite(raw, made, job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spans, "rewrite", watched)
        rigs.apply_one(stage, data)
    return decided


def covered(made):
    return sum(span.size for plan in made for span in plan.spans)


def coded_size(stage, data):
    """The bytes that the side data and the coded text take."""
    side, text = rigs.apply_one(stage, data)
    return len(side or b"") + plain_size(text)


def plain_size(data):
    return price.measure(as_bytes(data)) // 8


def rewritten(data, layout, start, end):
    """Return the side data and the text if one span, within the first stretch, gets `layout`."""
    with rigs.job() as job:
        raw = job.tape_of(rechunk([as_bytes(data)], STRETCH))
        plan = spans.SpanPlan([spans.Span(0, start, end)], layout, saving=1)
        filtered = spans.rewrite(raw, [plan], job)
        return rigs.contents(filtered.side), rigs.contents(filtered.text)


def undo_by_reference(stage, side, text, size):
    return bytes(reference.UNDO[stage](Fields(side), Fields(text), size))


def waves(count, dtype, channels=1, seed=0, step=20):
    """Samples whose slope wanders, each channel by itself."""
    rng = np.random.default_rng(seed)
    slopes = rng.integers(-step, step + 1, (count, channels)).cumsum(axis=0)
    slopes -= slopes[np.arange(count) // 64 * 64]
    return slopes.cumsum(axis=0).astype(dtype).tobytes()


def trades(count, seed=0):
    """Records of a rising time, one of a few names, a wandering price and a random number."""
    rng = np.random.default_rng(seed)
    table = np.zeros(count, [("time", "<i8"), ("name", "S6"), ("price", ">i4"), ("key", "<u2")])
    table["time"] = 10**15 + rng.integers(900, 1100, count).cumsum()
    table["name"] = rng.choice(rng.integers(65, 91, (30, 6), np.uint8).view("S6").ravel(), count)
    table["price"] = 10**6 + rng.integers(-3000, 3001, count).cumsum()
    table["key"] = rng.integers(0, 1 << 16, count)
    return table.tobytes()


@functools.cache
def readings(count, seed=0):
    """Rows of a station, a counter, and six measurements that wander."""
    rng = np.random.default_rng(seed)
    values = rng.integers(-1, 2, (count, 6)).cumsum(axis=0) + rng.integers(-900, 9000, 6)
    return [
        [f"st{index // 500}", str(index), *(str(value / 10) for value in row)]
        for index, row in enumerate(values.tolist())
    ]


def delimited(rows, delimiter=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue().encode()


def aligned(rows):
    return "".join("".join(field.rjust(8) for field in row) + "\n" for row in rows).encode()


def tar_of(*members):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for index, member in enumerate(members):
            header = tarfile.TarInfo(str(index))
            header.size = len(member)
            tar.addfile(header, io.BytesIO(member))
    return archive.getvalue()
