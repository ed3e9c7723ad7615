import pandas as pd

from decennale.reports.compare.boni_mali import in_words
from decennale.studies.compare.boni_mali import CAUSES, boni_mali_table, moved_in_period


def flows(**by_year):
    rows = {int(year[1:]): amounts for year, amounts in by_year.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["gross", "recourse"], dtype=float)


def test_a_boni_and_a_mali_by_hand():
    """2020 held 1,000, paid 300 and still needs 650: a boni of 50, but 80 of recourse is lost."""
    table = boni_mali_table(
        opening=flows(y2020=(1000, 600), y2021=(500, 200)),
        moved=flows(y2020=(300, 100)),
        closing=flows(y2020=(650, 420), y2021=(540, 260)),
        revisions=pd.DataFrame([[-5.0, 12.0, 0.0]], [2020], CAUSES[1:]),
    ).set_index("doc_year")
    assert table[["gross", "recourse", "net"]].to_numpy().tolist() == [
        [50, 80, -30],
        [-40, -60, 20],
        [10, 20, -10],
    ]
    assert table.loc["total", list(CAUSES)].tolist() == [-17, -5, 12, 0]
    assert [in_words(net, "en") for net in (-30, 20, 0.2)] == [
        "Mali of 30",
        "Boni of 20",
        "Unchanged",
    ]


def test_new_contracts_and_purged_claims_are_no_part_of_it():
    changes = pd.DataFrame(
        [
            ("A", 2021, "open", 100.0, 10.0),  # its DOC was corrected since the opening
            ("A", 2021, "unknown", 7.0, 0.0),
            ("A", 2020, "removed", -900.0, -400.0),
            ("B", 2024, "new_contracts", 55.0, 0.0),
        ],
        columns=["contract_id", "doc_year", "part", "paid", "recovered"],
    )
    moved = moved_in_period(changes, pd.Series({"A": 2020}))
    assert moved.to_dict("index") == {2020: {"gross": 107, "recourse": 10}}
