"""The reserve against the known future of a simulated book, with no reference data.

The book has a light tail: with the usual one, chance alone moves these errors by 10 to 30%.
The bounds leave room for the chance that remains; to see it over seeds, run
benchmarks/validation.py --habits light_tail=true --contracts 8000.
"""

import pytest
from books import run_book

from decennale.assumptions import Assumptions
from decennale.sample.book import make_book

CONTRACTS = 8000


def by_doc_year(table):
    return table.astype({"doc_year": str}).set_index("doc_year")


@pytest.fixture(scope="module")
def book():
    return make_book(contracts=CONTRACTS, seed=11, replays=10, habits={"light_tail": True})


@pytest.fixture(scope="module")
def run(book, tmp_path_factory):
    assumptions = Assumptions(inflation={"future_rate": book.future_rate})
    return run_book(tmp_path_factory.mktemp("accuracy"), book, assumptions, scenarios=100)


@pytest.mark.parametrize(
    ("figure", "bound"),
    [
        ("unknown_claims", 0.08),
        ("open_paid", 0.15),
        ("open_recovered", 0.10),
        ("reserve_gross", 0.08),
        ("reserve_recourse", 0.08),
        ("reserve_net", 0.10),
    ],
)
def test_each_total_is_near_the_expected_future(book, run, figure, bound):
    truth = by_doc_year(book.future_expected)[figure]["total"]
    assert by_doc_year(run.summary)[figure]["total"] == pytest.approx(truth, rel=bound)


def test_doc_years_are_nearer_than_by_cape_cod(book, run):
    truth = by_doc_year(book.future_expected)["reserve_net"]
    errors = {
        method: (by_doc_year(rows)["reserve_net"] - truth).drop("total").abs().sum()
        for method, rows in run.tables["methods"].groupby("method")
    }
    assert errors["contract_level"] < 0.12 * truth["total"]
    assert errors["contract_level"] < errors["cape_cod"]


def test_the_range_holds_the_outcome_without_being_huge(book, run):
    total = by_doc_year(run.summary).loc["total"]
    low, high = total["reserve_net_p05"], total["reserve_net_p95"]
    assert low < by_doc_year(book.future_actual)["reserve_net"]["total"] < high
    assert 0.2 < (high - low) / total["reserve_net"] < 0.7
