"""Explains data of no known format. Most often it is a plain file under our suffix."""

import codecs
import contextlib
import re
from collections.abc import Iterator

from bwzip.cli.descriptors import InputFile
from bwzip.errors import ForeignError
from bwzip.format import signatures

_CONTROL_BYTE = (
    rb"[\x00-\x06\x0e-\x1a\x1c-\x1f]"  # All but white space, bell, backspace and escape.
)
_WIDE_TEXT_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@contextlib.contextmanager
def explaining_foreign_data(source: InputFile) -> Iterator[None]:
    head = source.head()
    try:
        yield
    except ForeignError as error:
        if signatures.identify(head):  # The error names the format.
            raise
        if head.startswith(_WIDE_TEXT_MARKS) or not re.search(_CONTROL_BYTE, head):
            cause = "it is plain text, not compressed"
        else:
            cause = "it is not compressed, or in an unknown format, or its start is damaged"
        raise ForeignError(f"{error}; {cause}") from error
