"""The tables that an insurer would hold on a given day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from decennale.sample.history import History
from decennale.sample.units import Flags, dates
from decennale.sample.worlds import new_year

CASH = ["paid", "recovered"]
BALANCES = ["case_reserve", "recourse_reserve"]


def tables_on(history: History, day: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Contracts, claims and transactions, with nothing dated after that day."""
    contracts = history.sites.table(day)
    contract_ids = _ids("DO", 7, len(contracts))
    contracts.insert(0, "contract_id", contract_ids)

    known = history.known(day)
    claim_ids = _ids("S", 8, int(np.searchsorted(history.report, day, side="right")))
    closure, closed = history.files.closure(day)
    occurrences = history.occurrences
    claims = pd.DataFrame(
        {
            "claim_id": claim_ids[np.flatnonzero(known)],
            "contract_id": contract_ids[occurrences.site[known]],
            "occurrence_date": dates(np.floor(occurrences.time[known]).astype(np.int64)),
            "report_date": dates(history.report[known]),
            "close_date": dates(closure[known], shown=closed[known]),
        }
    )

    rows = _ledger(history, day, known)
    if (start := history.purge_before(day)) is not None:
        rows = _carried_over(rows, start)
    if history.world.balances_from is not None:
        rows = _without_early_balances(rows, new_year(history.world.balances_from), day)
    rows.insert(0, "claim_id", claim_ids[rows.pop("claim").to_numpy()])
    rows.insert(1, "date", dates(rows.pop("day").to_numpy()))
    return contracts, claims, rows


def _ledger(history: History, day: int, known: Flags) -> pd.DataFrame:
    """The rows of the known claims, by claim and then by date."""
    files = history.files
    cells = np.nonzero(files.booked & (files.day <= day) & known[:, None])
    paid, recovered = history.movements.nominal(history.prices)
    return pd.DataFrame(
        {
            "claim": cells[0],
            "day": files.day[cells],
            "paid": paid[cells],
            "recovered": recovered[cells],
            "case_reserve": files.case_reserve[cells],
            "recourse_reserve": files.recourse_reserve[cells],
        }
    )


def _carried_over(rows: pd.DataFrame, start: int) -> pd.DataFrame:
    """What came before the start becomes one row on that day: total cash, and last balances."""
    earlier = rows[rows["day"] < start].groupby("claim")
    opening = earlier[CASH].sum().round(2).join(earlier[BALANCES].last()).reset_index()
    return _in_order(rows, [opening.assign(day=start), rows[rows["day"] >= start]])


def _without_early_balances(rows: pd.DataFrame, start: int, day: int) -> pd.DataFrame:
    """Cash alone before the start. On that day, the balances that stand are entered."""
    earlier = rows[rows["day"] < start]
    cash = earlier[earlier[CASH].any(axis=1)].drop(columns=BALANCES)
    standing = earlier.groupby("claim")[BALANCES].last().reset_index()
    standing = standing[standing[BALANCES].any(axis=1) & (start <= day)]
    inventory = standing.assign(day=start, paid=0.0, recovered=0.0)
    return _in_order(rows, [cash, inventory, rows[rows["day"] >= start]])


def _in_order(model: pd.DataFrame, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Join parts that follow one another in time, with the columns of ``model``."""
    rows = pd.concat([part.reindex(columns=model.columns).astype(model.dtypes) for part in parts])
    return rows.sort_values("claim", kind="stable", ignore_index=True)


def _ids(prefix: str, digits: int, count: int) -> NDArray[np.object_]:
    return np.array([f"{prefix}{number:0{digits}}" for number in range(count)], dtype=object)
