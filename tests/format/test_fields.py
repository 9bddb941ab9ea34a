import pytest

from bwzip import BWZError
from bwzip.format.fields import Cursor, varint
from bwzip.runtime.arrays import as_bytes


def cursor(data):
    """One byte to a piece, with empty pieces between."""
    return Cursor((as_bytes(piece) for byte in data for piece in (b"", bytes([byte]))), len(data))


@pytest.mark.parametrize(
    ("value", "spelled"),
    [(0, "00"), (127, "7f"), (128, "8001"), (300, "ac02"), (2**64 - 1, "ff" * 9 + "01")],
)
def test_varints_have_these_bytes(value, spelled):
    assert varint(value).hex() == spelled
    assert cursor(bytes.fromhex(spelled)).varint("field") == value


@pytest.mark.parametrize(
    ("spelled", "message"),
    [
        ("", "field is cut short"),
        ("80", "field is cut short"),
        ("8000", "field is not a valid varint"),
        ("80" * 10 + "01", "field is not a valid varint"),
        ("ff" * 9 + "02", "field is 27670116110564327423, outside"),
    ],
)
def test_a_bad_varint_is_refused_by_name(spelled, message):
    with pytest.raises(BWZError, match=message):
        cursor(bytes.fromhex(spelled)).varint("field")


def test_fields_are_read_in_order_and_checked():
    fields = cursor(b"abc\x09de")
    assert bytes(fields.read(3, "name")) == b"abc"
    with pytest.raises(BWZError, match=r"count is 9, outside 1\.\.8"):
        fields.varint("count", 1, 8)
    with pytest.raises(BWZError, match="data is cut short"):
        fields.read(2**60, "data")
    with pytest.raises(BWZError, match="body has 2 bytes too many"):
        fields.finish("body")
