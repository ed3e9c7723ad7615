import pytest

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.losses import Terms, read_losses

TABLE = """Coût;Poids;Plafond;Censuré;Date;Année
1 250,50;1;;non;15/01/2020;2020
0;1;;;20/02/2020;2020
;1;;;20/03/2020;2020
80;1;;;20/03/2020;2020
9 000;2;5 000;;30/06/2021;2021
700;0;;;30/06/2021;2021
3 000;1,5;-99;oui;14/06/2022;2022
"""


def read(tmp_path, text=TABLE, **terms):
    path = tmp_path / "losses.csv"
    path.write_bytes(text.encode("cp1252"))
    return read_losses(path, "cout", terms=Terms(**terms), settings=Input())


def test_every_row_is_kept_or_accounted_for(tmp_path):
    losses = read(
        tmp_path, weights="Poids", deductible=100, limit="Plafond", censored="Censuré", date="Date"
    )
    assert losses.amounts.tolist() == [1250.5, 5000, 3000]
    assert losses.weights.tolist() == [1, 2, 1.5]
    assert losses.censored.tolist() == [False, True, True]
    assert (losses.years.tolist(), losses.years_covered) == ([2020, 2021, 2022], 2.5)
    reasons = ("empty", "zero", "below_deductible", "weightless", "over_limit")
    assert {f"losses_{reason}" for reason in reasons} <= {item.code for item in losses.notices}


def test_years_and_a_single_limit(tmp_path):
    losses = read(tmp_path, date="Année", limit=3000.0)
    assert (losses.months, losses.years_covered) == (None, 3)
    assert losses.amounts[losses.censored].tolist() == [3000, 3000]


@pytest.mark.parametrize(
    ("old", "new", "terms", "message"),
    [
        ("80;", "-80;", {}, "line 5, cout: a loss cannot be negative"),
        ("80;1", "80;", {"weights": "Poids"}, "line 5, Poids: give a weight"),
        ("oui", "bof", {"censored": "Censuré"}, "line 8, Censuré: write 1"),
        ("14/06/2022", "", {"date": "Date"}, "line 8, Date: a loss needs its date"),
        ("", "", {"deductible": 1e6}, "none of its 7 rows"),
        ("", "", {"deductible": 100, "limit": 50.0}, "limit must be above 100"),
        ("", "", {"date": "Jour"}, "no column 'Jour'"),
    ],
)
def test_bad_input_says_where(tmp_path, old, new, terms, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TABLE.replace(old, new), **terms)
