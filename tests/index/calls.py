"""Calls the index functions on bytes."""

import io

import numpy as np
import pytest

import bwzip


def call(function, data, **options):
    target = io.BytesIO()
    function(io.BytesIO(data), target, **options)
    return target.getvalue()


def load(data):
    return np.load(io.BytesIO(data)).tolist()


def bwt_file(primary, bwt):
    return primary.to_bytes(8, "little") + bwt


def raw_file(values, width=8):
    return b"".join(value.to_bytes(width, "little") for value in values)


def refused(function, data, message, tmp_path, error=bwzip.BWZError, **options):
    (tmp_path / "out").write_bytes(b"older")
    with pytest.raises(error, match=message):
        function(io.BytesIO(data), tmp_path / "out", **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"older"]
