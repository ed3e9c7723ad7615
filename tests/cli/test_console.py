import io
import sys

import pytest

from decennale.cli import app, console


@pytest.mark.parametrize(
    ("encoding", "written"),
    [
        ("cp1252", "coût <= 1 000 € \\u0141ódz \\u6771"),
        ("ascii", "cout <= 1 000 EUR \\u0141odz \\u6771"),
        ("utf-8", "coût ≤ 1\u202f000 € Łódź 東"),
    ],
)
def test_redirected_output_takes_any_character(monkeypatch, encoding, written):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(app, "app", lambda: console.stdout("coût ≤ 1\u202f000 € Łódź 東"))
    app.main()
    assert stream.buffer.getvalue().decode(encoding).rstrip() == written
