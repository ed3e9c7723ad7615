import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from decennale.cli.app import app
from decennale.errors import DecennaleError

MOVEMENTS = "origin,6,18,30,premium\n2022,10,10,20,100\n2023,20,20,,100\n2024,5,,,100\n"


def run(file, out, *options):
    arguments = ["triangle", str(file), "--out", str(out), *options]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result, pd.read_csv(out / "reserves.csv", index_col="origin").loc["total"]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "t.csv").write_text(MOVEMENTS)
    return tmp_path / "t.csv"


@pytest.mark.parametrize(
    ("name", "options", "figures"),
    [
        ("raa", [], [52_135, 26_909]),
        ("taylor_ashe", [], [18_680_856, 2_447_095]),
        ("mw2008", [], [2_237_826, 108_401, 81_080.5]),
        ("freclaimset2motor_aggregated", ["--value", "gross_paid"], [13_202_517]),
        ("freclaimset2motor_aggregated", ["--value", "net_paid"], [5_871_812]),
    ],
)
def test_reference_triangles(shared, tmp_path, name, options, figures):
    _, total = run(shared / "data" / "triangles" / f"{name}.csv", tmp_path, *options)
    found = total[["reserve", "mack_std_error", "one_year_std_error"]][: len(figures)]
    assert list(found) == pytest.approx(figures, abs=0.5)


def test_every_option_reaches_the_files(file, tmp_path):
    options = "--incremental --premium premium --loss-ratio 0.8 --tail 1.1 --lang fr"
    result, total = run(file, tmp_path, *options.split())
    assert total["reserve"] == pytest.approx((40 + 80 + 20) * 1.1 - 85)
    methods = pd.read_csv(tmp_path / "methods.csv", index_col=["origin", "method"]).loc["total"]
    assert methods.loc["bornhuetter_ferguson", "reserve"] == pytest.approx(0.8 * (50 + 75))
    assert list(pd.read_csv(tmp_path / "factors.csv")["from_months"]) == [6, 18]
    assert "The last origin is not over" in result.stderr
    assert "queue de 1,1000" in (tmp_path / "report.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert book.worksheets[0]["D5"].value == pytest.approx(69)


@pytest.mark.parametrize("rows", ["2023,1,0\n2023,2,5\n2024,1,3", "2024,12,3", "2024,1,0"])
def test_no_factor_prints_no_number(file, tmp_path, rows):
    file.write_text(f"origin,development,value\n{rows}\n")
    result, total = run(file, tmp_path)
    assert pd.isna(total["reserve"])
    assert "factor exists" in result.stderr
    assert result.stdout.split()[-4:] == ["–"] * 4


def test_movements_read_as_balances_are_pointed_out(file, tmp_path):
    file.write_text("origin,1,2,3\n2022,100,30,5\n2023,90,20,\n2024,80,,\n")
    assert "give --incremental" in run(file, tmp_path)[0].stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tail fit", "tail fit failed"),
        ("--tail much", "Give fit, or a factor"),
        ("--tail nan", "positive number"),
        ("--loss-ratio 0.8", "needs premiums"),
        ("--origin year", "no column 'year'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(file, tmp_path, options, message):
    with pytest.raises(DecennaleError, match=message):
        run(file, tmp_path / "out", *options.split())
    assert not (tmp_path / "out").exists()


def test_the_input_is_never_overwritten(file, tmp_path):
    file = file.rename(tmp_path / "cumulative.csv")
    with pytest.raises(DecennaleError, match="is an input"):
        run(file, tmp_path)
    assert file.read_text() == MOVEMENTS


def test_a_selection_is_marked_in_the_files(file, tmp_path):
    file.write_text("lob,origin,1,2,3\nx,2022,10,20,30\nx,2023,10,40,\nx,2024,5,,\ny,2024,9,,\n")
    (tmp_path / "mine.csv").write_text("from_months,factor\n24,2\n")
    options = "--where lob=x --exclude 2023:12 --last 2 --average simple --as-of 2024-12-31"
    _, total = run(file, tmp_path, *options.split(), "--factors", str(tmp_path / "mine.csv"))
    assert total["reserve"] == pytest.approx(40 + 15)
    assert list(pd.read_csv(tmp_path / "ratios.csv")["used"]) == [True, True, False]
    assert "[4.0000]" in (tmp_path / "report.html").read_text(encoding="utf-8")
    sheet = openpyxl.load_workbook(tmp_path / "report.xlsx")["Link ratios"]
    assert [cell.value for cell in sheet["B"][1:3]] == [2, "[4.0000]"]
