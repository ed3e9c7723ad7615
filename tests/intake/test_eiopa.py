import pytest
import xlsxwriter

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.curve import read_yield_curve


def workbook(folder, rows):
    with xlsxwriter.Workbook(folder / "eiopa.xlsx") as book:
        book.add_worksheet("Main_Menu").write("B2", "Risk-free rates")
        sheet = book.add_worksheet("RFR_spot_no_VA")
        head = [
            ("Main menu", "Euro", "Switzerland"),
            ("", "EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30", "CH_31_12_2024_SWP_LLP_10"),
            ("LLP", 20, 10),
            ("UFR", 3.3, 2.3),
        ]
        for number, row in enumerate([*head, *rows], 1):
            sheet.write_row(number, 1, row)
    return folder / "eiopa.xlsx"


def test_the_published_workbook_is_read_as_it_comes(shared):
    path = shared / "data/curve/EIOPA_RFR_20170531_Term_Structures.xlsx"
    curve = read_yield_curve(path, settings=Input())
    assert curve["maturity"].tolist() == list(range(1, 151))
    assert curve["rate"][[0, 9, 149]].tolist() == [-0.00337, 0.00692, 0.03716]
    assert curve.attrs["date"] == "2017-05-31"
    adjusted = read_yield_curve(path, settings=Input(), volatility_adjustment=True)
    assert adjusted["rate"][9] == pytest.approx(0.00692 + 0.0008)  # its adjustment is 8 points


def test_settings_meant_for_other_files_do_not_bear_on_it(tmp_path):
    path = workbook(tmp_path, [(1, 0.022, 0.0005), (2, 0.021, 0.0007)])
    settings = Input(sheet="Sinistres", curve_unit="percent", decimal=",")
    curve = read_yield_curve(path, settings=settings, currency="Switzerland")
    assert curve.to_numpy().tolist() == [[1, 0.0005], [2, 0.0007]]
    assert curve.attrs["date"] == "2024-12-31"


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([(1, 0.02, 0.01)], {"currency": "Yen"}, "no column is headed 'Yen'.*Switzerland"),
        ([(1, 0.02, 0.01), (3, 0.02, 0.01)], {}, "maturities do not run"),
        ([(1, 0.02, 0.01), (2, "", 0.01)], {}, "maturity 2 has no decimal rate"),
        ([(1, 2.2, 0.01)], {}, "maturity 1 has no decimal rate"),
        ([(1, 0.02, 0.01)], {"volatility_adjustment": True}, "no sheet RFR_spot_with_VA"),
    ],
)
def test_an_altered_workbook_is_refused(tmp_path, rows, options, message):
    with pytest.raises(InputError, match=message):
        read_yield_curve(workbook(tmp_path, rows), settings=Input(), **options)
