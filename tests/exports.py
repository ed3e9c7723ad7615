"""A simulated book as claims systems export it, and whether what is read is the same business."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.intake.book.inspection import inspect_book
from decennale.intake.book.remedies import Trail, follow_remedies
from decennale.sample.book import make_book

CASH, RESERVES = ["paid", "recovered"], ["case_reserve", "recourse_reserve"]
MONEY = CASH + RESERVES


@cache
def _simulated(contracts):
    return make_book(contracts=contracts, seed=7)


def clean(contracts=300):
    """A copy of the three tables."""
    book = _simulated(contracts)
    return {name: getattr(book, name).copy() for name in ("contracts", "claims", "transactions")}


def settings(text=""):
    return Assumptions(**tomllib.loads(text))


def read(text="", folder=None, **tables):
    """With no folder, the tables that are not given are the clean ones."""
    return inspect_book(tables if folder else clean() | tables, settings(text), folder)


def remedied(folder=None, **tables):
    """The book as it is read once every printed setting is taken."""
    given = tables if folder else clean() | tables
    trail = follow_remedies(given, folder, Trail(Assumptions()))
    return inspect_book(given, trail.assumptions, folder)


def said(found):
    return "\n".join(map(str, found.problems))


def codes(found):
    return [notice.code for notice in found.notices]


def by_day(movements):
    """Each claim's cash to date and balances, at the end of each day on which they change."""
    rows = movements.reindex(columns=["claim_id", "date", *MONEY])
    days = rows.astype({"claim_id": str, "date": "M8[s]"}).groupby(["claim_id", "date"])
    cash = days[CASH].sum().groupby("claim_id").cumsum()
    state = cash.join(days[RESERVES].last().groupby("claim_id").ffill()).fillna(0).round(2)
    return state[(state != state.groupby("claim_id").shift().fillna(0)).any(axis=1)]


def assert_same(found, **tables):
    """``found`` holds the clean book, of which some tables may be replaced."""
    assert not found.problems, said(found)
    wanted = clean() | tables
    pd.testing.assert_frame_equal(by_day(found.book.transactions), by_day(wanted["transactions"]))
    for name, key in (("contracts", "contract_id"), ("claims", "claim_id")):
        ours = getattr(found.book, name)
        if name == "contracts":
            ours = ours.assign(**found.book.factors)
            assert set(found.book.factors) <= set(wanted[name])
        ours, theirs = (t.astype({key: str}).set_index(key) for t in (ours, wanted[name]))
        assert sorted(ours.index) == sorted(theirs.index)
        for column, values in theirs.items():
            got = ours[column].loc[theirs.index]
            if values.dtype.kind in "fi":
                np.testing.assert_allclose(got, values, atol=0.001, err_msg=column)
            else:
                assert got.astype(str).tolist() == values.astype(str).tolist(), column


def write(folder, files):
    """A frame is a CSV file, and a mapping of frames a workbook. ``.Old`` is a hidden sheet."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(folder / name, index=False)
            continue
        with pd.ExcelWriter(folder / name, engine="xlsxwriter") as book:
            for title, table in content.items():
                table.to_excel(book, sheet_name=title.lstrip("."), index=False)
                if title.startswith("."):
                    book.sheets[title[1:]].hide()
                else:
                    book.sheets[title].activate()
    return folder
