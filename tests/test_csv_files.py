import datetime as dt

import numpy as np
import pandas as pd
import pytest

from decennale.csv_files import write_csv
from decennale.errors import OutputError


def test_values_are_written_plainly(tmp_path):
    frame = pd.DataFrame(
        {
            "doc_year": [2020, "total"],
            "net": [-0.0, -12.5],
            "n": pd.array([3, None], dtype="Int64"),
            "day": pd.to_datetime(["2024-12-31", None]),
            "mixed": [dt.date(2024, 2, 1), "é, à"],
        },
        index=[7, 9],
    )
    write_csv(frame, tmp_path / "a.csv")
    expected = 'doc_year,net,n,day,mixed\n2020,0.0,3,2024-12-31,2024-02-01\ntotal,-12.5,,,"é, à"\n'
    assert (tmp_path / "a.csv").read_bytes() == expected.encode()


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_text_cannot_become_a_formula(tmp_path, text):
    write_csv(pd.DataFrame({text: [text, -3]}), tmp_path / "a.csv")
    back = pd.read_csv(tmp_path / "a.csv", header=None)[0]
    assert [cell[0] for cell in back] == ["'", "'", "-"]


def test_numbers_keep_every_digit(tmp_path):
    values = np.random.default_rng(1).lognormal(0, 20, 200)
    write_csv(pd.DataFrame({"x": values}), tmp_path / "a.csv")
    assert (pd.read_csv(tmp_path / "a.csv", float_precision="round_trip")["x"] == values).all()


def test_a_file_that_cannot_be_replaced_is_reported(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(OutputError, match="cannot be written"):
        write_csv(pd.DataFrame({"x": [1]}), tmp_path / "a.csv")
