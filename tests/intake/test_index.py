import pytest

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.index import read_index


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "index.csv"
        path.write_text(text, encoding="utf-8")
        frame, notices = read_index(path, settings=Input(**options))
        months = frame["month"].dt.strftime("%Y-%m")
        return dict(zip(months, frame["value"], strict=True)), [n.code for n in notices]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "month,value\n2024-02,131\n2024-01,130.5\n2024-03,\n",
        "Mois;BT01\njanv-24;130,5\nfévr-24;131\n",
        "Date;Indice\n01/01/2024;130,5\n01/02/2024;131\n",
        "Libellé;BT01;Codes\nidBank;001710986;\nDernière mise à jour;14/02/2025 08:45;\n"
        "Période;;\n2024-03;(nd);O\n2024-02;131;A\n2024-01;130.5;A\n",
        "Libellé;idBank;Dernière mise à jour;Période;2024-02;2024-01\n"
        "BT01;001710986;14/02/2025 08:45;;131;130.5\nCodes;;;;A;A\n"
        ";;;Date de parution au JO;16/04/2024;15/03/2024\n",
    ],
)
def test_layouts(read, text):
    assert read(text) == ({"2024-01": 130.5, "2024-02": 131}, [])


@pytest.mark.parametrize(
    ("name", "last", "months"),
    [
        ("en_monthly_values", 73.02, 422),
        ("fr_valeurs_mensuelles", 120.6, 422),
        ("fr_wide_with_JO_dates", 119.76, 432),
    ],
)
def test_real_insee_downloads(shared, name, last, months):
    frame, _ = read_index(shared / f"data/index/insee_example_{name}.csv", settings=Input())
    assert (len(frame), frame["value"].iloc[-1]) == (months, last)


def test_bt01_base_1974_is_linked_by_its_published_coefficient(read):
    values, codes = read("month,value\n2014-08,880\n2014-09,882\n2014-10,105.1\n")
    assert list(values.values()) == pytest.approx([880 / 8.3802, 882 / 8.3802, 105.1])
    assert codes == ["input_index_linked"]


def test_overlapping_bases_are_linked_by_their_ratio(read):
    values, codes = read(
        "mois,ICC base 2000,ICC base 2010,ICC base 2020\n"
        "2020-01,297,,\n2020-02,300,150,\n2020-03,,153,102\n2020-04,,,103\n"
    )
    assert list(values.values()) == pytest.approx([99, 100, 102, 103])
    assert codes == ["input_index_linked"] * 2


@pytest.mark.parametrize("old", [115, 88])
def test_an_unknown_change_of_base_needs_its_coefficient(read, old):
    text = f"month,value\n2020-12,{old}\n2021-01,100.2\n"
    with pytest.raises(InputError, match=r"change of base.*index_links"):
        read(text)
    assert read(text, index_links={"2021-01": old / 100})[0]["2020-12"] == pytest.approx(100)
    assert read(text, index_links={"2021-01": 1})[0]["2020-12"] == old


def test_close_bases_without_a_shared_month_are_refused(read):
    with pytest.raises(InputError, match="change of base"):
        read("mois,X base 2015,X base 2021\n2020-12,103,\n2021-01,,100\n")


def test_an_index_is_not_linked_twice(read):
    with pytest.raises(InputError, match="one base at 2021-01 already"):
        read("month,value\n2020-12,100\n2021-01,100.2\n", index_links={"2021-01": 1.15})


def test_one_of_several_series_must_be_chosen(read):
    text = "Label;BT01;Codes;BT02;Codes\nidBank;001710986;;001710950;\n2024-01;130;A;135;A\n"
    with pytest.raises(InputError, match="index_series"):
        read(text)
    assert read(text, index_series="001710950")[0] == {"2024-01": 135}


@pytest.mark.parametrize("row", ["2024-01,131", "2024-02,0", "2024-13,130", ",130"])
def test_a_bad_row_is_located(read, row):
    with pytest.raises(InputError, match=r"index\.csv, line 3"):
        read(f"month,value\n2024-01,130\n{row}\n")
