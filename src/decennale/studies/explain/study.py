"""The explanation of one contract or claim of a stored run, and the table of the largest."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.display import Glance, Shown
from decennale.errors import InputError
from decennale.intake.formats.names import quoted
from decennale.laws.arrays import Ints
from decennale.projection.valuation import Valuation
from decennale.sql.store import open_store
from decennale.studies.explain.claims import claim_ladders
from decennale.studies.explain.contracts import contract_ladders
from decennale.studies.explain.steps import steps_table
from decennale.studies.revalue import Revalued, revalue

Subject = Literal["contract", "claim"]
LARGEST = 5  # contracts, and claims, that every run explains


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Shown):
    """Why a contract or a claim has its reserve.

    Attributes:
        subject: ``contract`` or ``claim``.
        id: Its id in the extract.
        run_id: The run that is explained.
        as_of: Its valuation.
        facts: The contract's row of the table ``contracts``, or how the claim's file stands.
        steps: As in the table ``explanations``. ``gross``, ``recourse`` and ``net`` add up to the
            run's figures.
    """

    subject: Subject
    id: str
    run_id: int
    as_of: dt.date
    facts: Mapping[str, Any]
    steps: pd.DataFrame

    @property
    def net(self) -> float:
        """The net reserve, which is the sum of the steps."""
        return float(self.steps["net"].sum())

    def _glance(self) -> Glance:
        return Glance(
            f"{self.subject} {self.id} in run {self.run_id}: net reserve {self.net:,.0f}",
            self.steps.drop(columns=["subject", "id", "rank"]),
        )


def _steps(subject: Subject, modelled: Valuation, selected: Valuation, rows: Ints) -> pd.DataFrame:
    book = modelled.book
    if subject == "contract":
        ids, ladders = book.contracts["contract_id"], contract_ladders(modelled, selected, rows)
    else:
        ids, ladders = book.claims["claim_id"], claim_ladders(modelled, selected, rows)
    return steps_table(subject, zip(ids.iloc[rows], ladders, strict=True))


def explain_largest(
    modelled: Valuation, selected: Valuation, contracts: pd.DataFrame, claims: pd.DataFrame
) -> pd.DataFrame:
    """Explain the contracts of highest net reserve, and the claims with the most to pay.

    Args:
        modelled: The model's own valuation.
        selected: The same after the selections.
        contracts: The table of that name.
        claims: The reported claims that have a future, indexed by their rows in the book.

    Returns:
        The table ``explanations``.
    """
    largest: dict[Subject, pd.Series] = {
        "contract": contracts["reserve_net"].nlargest(LARGEST),
        "claim": claims["future_paid"][claims["future_paid"] > 0].nlargest(LARGEST),
    }
    tables = [
        _steps(subject, modelled, selected, found.index.to_numpy(np.int64))
        for subject, found in largest.items()
        if len(found)
    ]
    return pd.concat(tables, ignore_index=True)


def _row_of(subject: Subject, wanted: str, found: Revalued) -> int:
    book = found.modelled.book
    ids = {"contract": book.contracts["contract_id"], "claim": book.claims["claim_id"]}
    if len(rows := np.flatnonzero(ids[subject] == wanted)):
        return int(rows[0])
    other = "claim" if subject == "contract" else "contract"
    # A spreadsheet drops leading zeros.
    alike = ids[subject][ids[subject].str.lower().str.lstrip("0") == wanted.lower().lstrip("0")]
    hint = f"Its ids look like {quoted(ids[subject].iloc[0])}, and it sees nothing after its date."
    if (ids[other] == wanted).any():
        hint = f"That is a {other}: use --{other}."
    elif len(alike):
        hint = f"Did you mean {quoted(alike.iloc[0])}?"
    raise InputError(
        f"Run {found.run.id}, valued at {book.as_of}, has no {subject} {quoted(wanted)}. {hint}"
    )


def _claim_facts(valuation: Valuation, row: int) -> dict[str, Any]:
    book = valuation.book
    claim = book.claims.iloc[row]
    return {
        "claim_id": claim["claim_id"],
        **book.contracts.iloc[claim["contract"]][["contract_id", "doc_year"]],
        "open": bool(book.is_open[row]),
        "age_days": int(claim["watched"]),
        **claim[["paid", "recovered", "case_reserve", "recourse_reserve"]],
    }


def explain(
    store: str | Path,
    *,
    contract: str | int | None = None,
    claim: str | int | None = None,
    run_id: int | None = None,
) -> Explanation:
    """The steps that lead to the reserve of a contract or of a claim. The store is only read.

    Args:
        store: The file made by ``load``.
        contract: The id of a contract.
        claim: That of a reported claim, open or closed. Give one of the two.
        run_id: The run; by default the newest.

    Returns:
        The steps, which add up to the run's figures.

    Raises:
        InputError: There is no such run, contract or claim, or the run is from a version whose
            figures this one does not reproduce.
        StoreError: The store cannot be read.
    """
    if (contract is None) == (claim is None):
        raise InputError("Give either --contract ID or --claim ID.")
    subject: Subject = "claim" if contract is None else "contract"
    wanted = str(claim if contract is None else contract).strip()
    with open_store(store) as opened, threadpool_limits(1):
        found = revalue(opened, run_id)
    run, row = found.run, _row_of(subject, wanted, found)
    if subject == "contract":
        facts = run.tables["contracts"].iloc[row].to_dict()
    else:
        facts = _claim_facts(found.modelled, row)
    steps = _steps(subject, found.modelled, found.selected, np.array([row]))
    return Explanation(subject, wanted, run.id, run.as_of, facts, steps)
