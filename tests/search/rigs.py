"""What `bytes` itself answers, and a way to choose between walking and decoding."""

import contextlib
import io
import sys
from unittest import mock

import bwzip
from bwzip.search import archive

WALKING, DECODING = sys.maxsize, 0


def offsets(text, pattern, ignore_case=False):
    if ignore_case:
        text, pattern = text.lower(), pattern.lower()
    found = [-1]
    while (at := text.find(pattern, found[-1] + 1)) >= 0:
        found.append(at)
    return found[1:]


def lines(text, *patterns, ignore_case=False):
    found, offset = [], 0
    for number, line in enumerate(text.split(b"\n"), 1):
        if any(offsets(line, pattern, ignore_case) for pattern in patterns):
            found.append((number, offset, line))
        offset += len(line) + 1
    return found


@contextlib.contextmanager
def searching(data, steps=None, **options):
    """`steps` is what decoding any frame is said to cost."""
    with contextlib.ExitStack() as stack:
        if steps is not None:
            stack.enter_context(mock.patch.object(archive, "steps_to_decode", return_value=steps))
        file = io.BytesIO(data) if isinstance(data, bytes) else data
        yield stack.enter_context(bwzip.Searcher(file, **options))


def assert_exact(searcher, text, pattern, ignore_case=False):
    expected = offsets(text, pattern, ignore_case)
    assert searcher.count(pattern, ignore_case=ignore_case) == len(expected)
    assert searcher.locate(pattern, ignore_case=ignore_case).tolist() == expected
    if all(patterns := pattern.split(b"\n")):
        found = list(searcher.lines(pattern, ignore_case=ignore_case))
        assert found == lines(text, *patterns, ignore_case=ignore_case)
