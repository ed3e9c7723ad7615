"""Everything that is learned from a book."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.laws.arrays import Floats
from decennale.learning.cost.fit import fit_cost, severity_tree
from decennale.learning.cost.model import CostModel
from decennale.learning.delay import ReportingDelay, fit_delay
from decennale.learning.frequency.histories import build_histories
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.registry import fit_frequency
from decennale.learning.inflation import PriceHistory
from decennale.learning.reported.fit import fit_open_claims
from decennale.learning.reported.model import OpenClaimModel
from decennale.learning.reported.outlook import LEVELS
from decennale.learning.reported.states import ClaimFiles
from decennale.learning.settled import contract_caps, settled_claims
from decennale.learning.trees import Tree, is_numeric
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot

_THIN_BOOK = 1000


@dataclass(frozen=True)
class Model:
    """Amounts are in euros of the last month of ``prices``."""

    prices: PriceHistory
    frequency: FrequencyModel
    cost: CostModel
    open_claims: OpenClaimModel | None
    delay: ReportingDelay | None
    notices: tuple[Notice, ...]


def _class_costs(book: Snapshot, classes: Tree) -> Floats:
    """For each claim, the mean cost of its severity class, large claims cut."""
    return np.asarray(classes.predict(book.factors)[book.claims["contract"]])


def open_states(book: Snapshot, classes: Tree) -> pd.DataFrame:
    """What the trees read of each open claim, from a book with dated movements."""
    rows = np.flatnonzero(book.is_open)
    files = ClaimFiles(book.movements[book.is_open[book.movements["claim"]]])
    ages = book.claims["watched"].to_numpy(np.int64)[rows]
    return files.state(rows, ages, _class_costs(book, classes)[rows])


def _mean_of_all(book: Snapshot, classes: Tree, model: OpenClaimModel) -> float:
    """The mean payment of all reported claims, open ones at their expected ultimate."""
    outlook, paid = model.outlook(open_states(book, classes)), book.claims["paid_constant"]
    caps = np.minimum(*contract_caps(book.contracts))[book.claims["contract"]]
    room = np.maximum(caps - paid.to_numpy(), 0)[book.is_open, None]
    to_come = outlook.paying @ np.minimum(outlook.amounts, room) @ np.diff(LEVELS)
    return float((paid.clip(lower=0).sum() + to_come) / len(paid))


def learning_inputs(assumptions: Assumptions) -> dict[str, object]:
    """The assumptions that :func:`learn` depends on: with the same ones, a model is reused."""
    return assumptions.model_dump(
        mode="json",
        include={
            "inflation": {"index"},
            "frequency": True,
            "cost": True,
            "recourse": True,
            "overrides": {"threshold", "body", "copula", "nested_copula"},
        },
        exclude={name: {"future_trend"} for name in ("frequency", "cost", "recourse")},
    )


def _unseen_levels(book: Snapshot) -> list[Notice]:
    """Levels of running contracts on which no claim has closed yet."""
    trained = np.zeros(len(book.contracts), dtype=bool)
    trained[book.claims["contract"][~book.is_open]] = True
    notices = []
    for name, values in book.factors.items():
        if not is_numeric(values) and (new := ~values.isin(values[trained])).any():
            levels = sorted(level or "∅" for level in values[new].unique())
            shown = ", ".join(levels[:5]) + (", …" if levels[5:] else "")
            notices.append(notice("unseen_levels", factor=name, levels=shown, count=int(new.sum())))
    return notices


def learn(book: Snapshot, prices: PriceHistory, assumptions: Assumptions) -> Model:
    histories = build_histories(book, window=assumptions.frequency.window_years)
    frequency = fit_frequency(histories, assumptions.frequency)
    settled = settled_claims(book)
    classes, open_claims = severity_tree(book, settled, assumptions.cost), None
    if not book.movements.empty:
        open_claims = fit_open_claims(
            ClaimFiles(book.movements), settled, _class_costs(book, classes)
        )
    if open_claims:
        settled = settled.with_mean(_mean_of_all(book, classes, open_claims))
    inflation = (1 + prices.rate) * (1 + assumptions.cost.imposed_trend) - 1
    cost = fit_cost(
        book, settled, classes, assumptions.cost, assumptions.overrides, inflation=inflation
    )
    delay = fit_delay(book.claims, histories)

    notices = [*prices.notices, *frequency.notices, *settled.notices, *cost.notices]
    notices += _unseen_levels(book)
    some_open, reserved = book.is_open.any(), book.has_case_reserves
    simplifications = {
        "few_claims": len(book.claims) < _THIN_BOOK,
        "no_rating_factors": book.factors.shape[1] == 0,
        "no_transactions": book.movements.empty,
        "no_occurrence_dates": delay is None,
        "open_without_reserves": some_open and open_claims and not reserved,
        "open_at_case_reserve": some_open and not open_claims and reserved,
        "open_from_cost_model": some_open and not open_claims and not reserved,
    }
    notices += [notice(code, claims=len(book.claims)) for code, on in simplifications.items() if on]
    return Model(prices, frequency, cost, open_claims, delay, tuple(notices))
