"""Simulated claim files whose future is known in closed form. There is no inflation."""

import datetime as dt

import numpy as np
import pandas as pd

from decennale import Assumptions, load
from decennale.learning.cost.fit import severity_tree
from decennale.learning.reported.model import fit_reported, ultimates
from decennale.learning.settled import settled_claims
from decennale.projection.valuation import cut_book
from decennale.sql.store import open_store

AS_OF = dt.date(2024, 12, 31)
END = pd.Timestamp(AS_OF)
AMOUNTS = ["paid", "recovered", "case_reserve", "recourse_reserve"]
NO_INDEX = {"inflation": {"index": "none"}}


def simulate(count=4000, years=12, *, reopening=0.0, closes_early=False, dead=0.0, seed=1):
    """The tables of a book, future rows included.

    A claim is reserved at its report and later pays 1.25 times that reserve on average. Half the
    claims then get a recourse reserve of 50% of the payment, and recover 60%. A share
    `reopening` pays 40% more, one to three years after its closure; a share `dead` keeps its
    reserve for ever and pays nothing.
    """
    rng = np.random.default_rng(seed)
    ids = np.array([f"S{n:05}" for n in range(count)])
    reserve, none = rng.lognormal(8, 0.7, count).round(2), np.zeros(count)
    paid = (1.25 * reserve * rng.gamma(25, 1 / 25, count)).round(2)
    pursued, reopens, alive = rng.random((3, count)) < [[0.5], [reopening], [1 - dead]]

    def days(values):
        return pd.to_timedelta(np.ceil(values), "D")

    reported = END - days(rng.uniform(-1, 365.25 * years, count))
    paying = reported + days(rng.gamma(2, 200, count))
    recovering = paying + days(rng.gamma(2, 250, count))
    closed = paying if closes_early else recovering.where(pursued, paying)
    again = closed + days(rng.uniform(365, 1095, count))
    kept = 0.5 * paid * pursued * (not closes_early)
    steps = [
        (np.ones(count, bool), reported, none, none, reserve, none),
        (alive, paying, paid, none, none, kept),
        (alive & pursued, recovering, none, 0.6 * paid, none, none),
        (alive & reopens, again, 0.4 * paid, none, none, none),
    ]
    rows = pd.concat(
        pd.DataFrame({"claim_id": ids, **dict(zip(["date", *AMOUNTS], values, strict=True))})[used]
        for used, *values in steps
    ).sort_values(["claim_id", "date"], ignore_index=True)
    return {
        "contracts": pd.DataFrame({"contract_id": ids, "doc_date": reported - days(none + 30)}),
        "claims": pd.DataFrame(
            {
                "claim_id": ids,
                "contract_id": ids,
                "report_date": reported,
                "close_date": closed.where(alive & (closed <= END)),
            }
        ),
        "transactions": rows,
    }


def future(tables):
    """What the claims go on to pay and recover."""
    rows = tables["transactions"]
    return rows.loc[rows["date"] > END, ["paid", "recovered"]].sum().to_numpy()


def snapshot(folder, tables, **settings):
    store, assumptions = folder / "files.duckdb", Assumptions(**NO_INDEX, **settings)
    known = tables["transactions"][tables["transactions"]["date"] <= END]
    extract = load(store, **(tables | {"transactions": known}), assumptions=assumptions).extract
    with open_store(store) as opened:
        return cut_book(opened, extract.extract_id, AS_OF, assumptions)[0], assumptions


class Fitted:
    """The model of reported claims on a book, and ``to_come[flow, claim]``."""

    def __init__(self, folder, tables, **settings):
        self.book, assumptions = snapshot(folder, tables, **settings)
        settled = settled_claims(self.book)
        self.classes = severity_tree(self.book, settled, assumptions.cost)
        found = fit_reported(self.book, settled, self.classes, assumptions)
        self.model, self.imposed, self.outlook = found.model, found.imposed, found.outlook
        self.codes = {item.code for item in (*self.book.notices, *found.notices)}
        self.ultimates = ultimates(self.book, self.model, self.classes, self.imposed)
        self.to_come = self.ultimates - self.book.claims[["paid", "recovered"]].to_numpy().T
        self.total = self.to_come.sum(axis=1)
