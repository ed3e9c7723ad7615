import pytest

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.curve import read_yield_curve


def read(folder, text, **options):
    (folder / "curve.csv").write_text(text, encoding="utf-8")
    return read_yield_curve(folder / "curve.csv", settings=Input(**options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("maturity,rate\n10,0.025\n1,-0.001\n", {}),
        ("Maturité (années);Taux\n1;-0,1 %\n10;2,5 %\n", {}),
        ("maturity,rate (%)\n1,-0.1\n10,2.5\n", {}),
        ("maturity,rate\n1,-0.1\n10,2.5\n", {"curve_unit": "percent"}),
    ],
)
def test_rates_come_out_as_decimals(tmp_path, text, options):
    curve = read(tmp_path, text, **options)
    assert list(curve["maturity"]) == [1, 10]
    assert list(curve["rate"]) == pytest.approx([-0.001, 0.025])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0.1\n2,2.5", "line 3, rate.*curve_unit"),
        ("1,2%\n2,0.1", "line 3, rate.*curve_unit"),
        ("1,0.02\n1,0.03", "line 3, maturity: given twice"),
        ("1,0.02\n2,", "line 3, rate"),
        ("-1,0.02", "line 2, maturity"),
        ("", "needs rows"),
    ],
)
def test_a_doubtful_curve_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"maturity,rate\n{rows}\n")
