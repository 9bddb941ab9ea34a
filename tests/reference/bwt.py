"""The inverse of the BWT."""

from array import array
from itertools import groupby

from reference.fields import Refusal


def sorted_places(bwt):
    """`sorted(range(n), key=lambda place: (bwt[place], place))`, in a tenth of the memory."""
    places_of, start = [array("I") for _ in range(256)], 0
    for byte, run in groupby(bwt):
        end = start + len(bytes(run))
        places_of[byte].extend(range(start, end))
        start = end
    return array("I", b"".join(places_of))


def invert(bwt, primary):
    places = sorted_places(bwt)
    text, row = bytearray(), primary
    while row:
        place = places[row - 1]
        text.append(bwt[place])
        row = place + 1 if place >= primary else place
    if len(text) < len(bwt):
        raise Refusal("no text has this BWT: its rows form several cycles")
    return bytes(text)
