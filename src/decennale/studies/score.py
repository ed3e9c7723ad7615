"""What a stored run's model expects of new contracts. See docs/explain.md."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.display import Glance, Shown, counted
from decennale.errors import InputError
from decennale.intake.assumptions import GivenAssumptions
from decennale.intake.book.new_contracts import NewContracts, read_new_contracts
from decennale.intake.formats.tables import Source
from decennale.laws.arrays import Bools
from decennale.months import DAYS_A_MONTH, DAYS_A_YEAR
from decennale.notices import Notice, notice
from decennale.projection.arguments import assumptions_for
from decennale.projection.new_contracts import OPENING_AGE, expect_new
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Figure
from decennale.sql.extracts import list_extracts
from decennale.sql.store import open_store
from decennale.studies.revalue import Revalued, revalue

_FURTHEST_YEARS = 10  # after the valuation: a later DOC is a typing error
_HOW_TO_SET = (
    "The file was read with the settings that the book was loaded with. To change one, edit a copy "
    "of the book's assumptions.toml and give it with --config."
)
_NOTABLE_EXTRAPOLATION = 0.01  # of the expected payments


@dataclass(frozen=True, eq=False, repr=False)
class Score(Shown):
    """The expected cost of some contracts over their whole cover, nominal and undiscounted.

    Attributes:
        run_id: The run whose model and assumptions were used.
        as_of: Its valuation.
        contracts: A row for each, in the order of the file.
        notices: What was doubtful.
        inputs: The files that were read, which ``write_score`` does not replace.
    """

    run_id: int
    as_of: dt.date
    contracts: pd.DataFrame
    notices: tuple[Notice, ...]
    inputs: tuple[Path, ...] = field(default=())

    @property
    def loss_ratio(self) -> float:
        """Of the contracts that have a premium, together; NaN if none has."""
        priced = self.contracts[self.contracts["loss_ratio"].notna()]
        return (
            float(priced["expected_net"].sum() / priced["premium"].sum()) if len(priced) else np.nan
        )

    def _glance(self) -> Glance:
        ratio = "" if np.isnan(self.loss_ratio) else f", loss ratio {self.loss_ratio:.1%}"
        return Glance(
            f"{counted(len(self.contracts), 'contract')} by run {self.run_id}: expected net "
            f"{self.contracts['expected_net'].sum():,.0f}{ratio}",
            self.contracts,
            self.notices,
        )


def _factors_read(plain: object) -> Iterator[str]:
    """The rating factors of every split of a tree and every term of a regression in a model."""
    if isinstance(plain, Mapping):
        if isinstance(name := plain.get("factor"), str):
            yield name
        plain = list(plain.values())
    if isinstance(plain, list):
        for item in plain:
            yield from _factors_read(item)


def _require_dates(new: NewContracts, valuation: Valuation) -> None:
    doc, book = new.contracts["doc_date"], valuation.book
    first, last = int(book.contracts["doc_year"].min()), book.as_of.year + _FURTHEST_YEARS
    if len(wrong := new.contracts[~doc.dt.year.between(first, last)]):
        line, day = wrong[["line", "doc_date"]].iloc[0]
        raise InputError(
            f"{new.name}, line {line}, doc_date: {day:%Y-%m-%d} "
            f"is outside the years that the model can speak for, {first} to {last} "
            f"({counted(len(wrong), 'row')} in all). Correct the date, or leave the row out."
        )


def _as_in_snapshot(given: pd.DataFrame, valuation: Valuation) -> pd.DataFrame:
    """The columns of queries/snapshot/contracts.sql, each contract on the day of its DOC."""
    doc, as_of = given["doc_date"], pd.Timestamp(valuation.book.as_of)
    deflators = valuation.prices.deflators(doc.min(), doc.max()).set_index("month")
    deflator = deflators["index_deflator"][12 * doc.dt.year + doc.dt.month - 1].to_numpy()
    accepted = given["acceptance_date"].where(given["acceptance_date"] <= as_of)
    return pd.DataFrame(
        {
            "doc_year": doc.dt.year,
            "age": OPENING_AGE,
            "cover_age": ((given["cover_end"] - doc).dt.days + 1) / DAYS_A_YEAR,
            "acceptance_age": (accepted - doc).dt.days / DAYS_A_YEAR,
            "claim_limit": given["limit"],
            "construction_cost": given["construction_cost"] * deflator,
        }
    )


def _doubts(new: NewContracts, contracts: pd.DataFrame, found: Revalued) -> Iterator[Notice]:
    book, given = found.modelled.book, new.contracts
    known = book.contracts["construction_cost"]
    low, high = known.min(), known.max()
    selected = found.run.frames.get("selections", pd.DataFrame({"doc_year": []}))["doc_year"]
    cases: dict[str, Bools] = {
        "score_already_open": given["doc_date"] < pd.Timestamp(book.as_of),
        "score_no_premium": ~(given["premium"] > 0),
        "score_cost_outside_range": (contracts["construction_cost"] < low)
        | (contracts["construction_cost"] > high),
        "score_no_limit": given["limit"].isna() & book.contracts["claim_limit"].notna().all(),
        "score_no_cover_end": given["cover_end"].isna() & book.contracts["cover_age"].notna().all(),
        "score_not_selected": contracts["doc_year"].isin(selected),
    }
    for code, rows in cases.items():
        if len(lines := given["line"][rows]):
            about = {"file": new.name, "count": len(lines), "line": lines.iloc[0]}
            yield notice(code, low=low, high=high, **about)


def score(
    store: str | Path,
    source: Source,
    *,
    run_id: int | None = None,
    assumptions: GivenAssumptions = None,
) -> Score:
    """Value contracts that have no history with a run's model. The store is only read.

    Args:
        store: The file made by ``load``.
        source: A file or a frame of contracts, with the book's rating factors.
        run_id: The run; by default the newest.
        assumptions: Only ``[input]`` and ``[columns]`` are used, to read the file. By default they
            are those that the run's extract was loaded with.

    Returns:
        The expected claims, cost and loss ratio of each contract, from its DOC on.

    Raises:
        InputError: The file has a problem or lacks a rating factor; there is no such run; or the
            run is from a version whose figures this one does not reproduce.
        StoreError: The store cannot be read.
    """
    with open_store(store) as opened, threadpool_limits(1):
        found = revalue(opened, run_id)
        run, valuation, model = found.run, found.modelled, found.modelled.model
        extract = next(e for e in list_extracts(opened) if e.extract_id == run.record["extract_id"])
        settings, needed = assumptions_for(extract, assumptions), set(_factors_read(run.model))
        try:
            new = read_new_contracts(source, settings, valuation.book.factors, needed)
        except InputError as error:
            if assumptions is None and "assumptions.toml" in str(error):
                raise InputError(f"{error}\n{_HOW_TO_SET}") from error
            raise
        _require_dates(new, valuation)
        given, contracts = new.contracts, _as_in_snapshot(new.contracts, valuation)
        factors = new.factors.assign(construction_cost=contracts["construction_cost"])
        days = (given["doc_date"] - pd.Timestamp(run.as_of)).dt.days.to_numpy()
        expected = expect_new(
            valuation, contracts, factors, np.rint(days / DAYS_A_MONTH).astype(np.int64)
        )
    claims, gross, recourse = expected.unknown.T
    table = pd.DataFrame(
        {
            "contract_id": given["contract_id"].astype(object),
            "frequency_group": model.frequency.groups.apply(factors) + 1,
            "expected_claims": claims,
            "expected_gross": gross,
            "expected_net": gross - recourse,
            "loss_ratio": (gross - recourse) / given["premium"].where(given["premium"] > 0),
            "expected_recourse": recourse,
            "severity_class": model.cost.tree.apply(factors) + 1,
            **given[["premium", "doc_date"]],
        }
    )
    notices = [*new.notices, *_doubts(new, contracts, found)]
    unseen = expected.parts["extrapolated"][:, Figure.PAID].sum()
    if unseen > _NOTABLE_EXTRAPOLATION * gross.sum():
        notices.append(notice("score_ages_unseen", share=unseen / gross.sum()))
    inputs = [Path(path).resolve() for path in (store, source) if isinstance(path, str | Path)]
    return Score(run.id, run.as_of, table, tuple(notices), tuple(inputs))
