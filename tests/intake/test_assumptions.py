import pytest

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.assumptions import read_assumptions


def read(folder, text, encoding="utf-8"):
    (folder / "assumptions.toml").write_bytes(text.encode(encoding))
    return read_assumptions(folder / "assumptions.toml")


def test_no_file_gives_the_defaults():
    assert read_assumptions(None) == Assumptions()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding(tmp_path, encoding):
    found = read(tmp_path, '[columns.claims]\r\nclaim_id\xa0= "N° déclaré"\r\n', encoding)
    assert found.columns.claims == {"claim_id": "N° déclaré"}


def test_the_curve_is_relative_to_the_file(tmp_path):
    assert read(tmp_path, 'discount.curve = "c.csv"').discount.curve == str(tmp_path / "c.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("inflation.futur_rate = 0.02", r"futur_rate: unknown key.* inflation\.future_rate\."),
        ("future_rate = 0.02", r"unknown key.* inflation\.future_rate\."),
        ("[inflaton]", r"unknown key.* inflation\."),
        ('[[stress]]\nname = "a"\ncots = 0.1', r"stress\[1\]\.cots.* stress\.cost\."),
        ("inflation.future_rate = 2", r"inflation\.future_rate: 2 is refused.*less than"),
        ('input.encoding = "ansii"', r"input\.encoding"),
        ("[discount]\n[discount]\nrate = 0.02", "line 2.*under the first"),
        ("[inflation]\nfuture_rate = 0,02", "line 2"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
