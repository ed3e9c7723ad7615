"""Everything that is learned from a book."""

from dataclasses import dataclass
from functools import partial
from importlib import import_module

import numpy as np

from decennale.assumptions import Assumptions
from decennale.laws.copulas.library import has_copulae
from decennale.learning.calendar.model import Calendar, fit_calendar
from decennale.learning.cost.fit import fit_cost, severity_tree
from decennale.learning.cost.model import CostModel
from decennale.learning.delay import ReportingDelay, fit_delay
from decennale.learning.frequency.cover import cover_notices, learn_cover
from decennale.learning.frequency.histories import build_histories
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.record import record_notices
from decennale.learning.frequency.registry import fit_frequency
from decennale.learning.inflation import PriceHistory
from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.model import ReportedFit, fit_reported, ultimates
from decennale.learning.reported.trees.model import OpenClaimModel
from decennale.learning.settled import Settled, settled_claims
from decennale.learning.trees import is_numeric
from decennale.notices import Notice, notice
from decennale.parallel import meanwhile
from decennale.sql.snapshot import Snapshot

_THIN_BOOK = 1000


@dataclass(frozen=True)
class Model:
    """Amounts are in euros of the last month of ``prices``.

    Reported claims follow ``reported``, else Geron's trees in ``open_claims``, else the cost model.
    ``cost`` is at today's level of cost; a model of format 1 has no ``calendar``.
    """

    prices: PriceHistory
    frequency: FrequencyModel
    cost: CostModel
    open_claims: OpenClaimModel | None
    delay: ReportingDelay | None
    notices: tuple[Notice, ...]
    reported: DevelopmentModel | None = None
    calendar: Calendar | None = None


def learning_inputs(assumptions: Assumptions) -> dict[str, object]:
    """The assumptions that :func:`learn` depends on: with the same ones, a model is reused."""
    return assumptions.model_dump(
        mode="json",
        include={
            "inflation": {"index"},
            "frequency": True,
            "cost": True,
            "recourse": True,
            "overrides": {"threshold", "body", "copula", "nested_copula", "claims"},
            "reported": True,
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


def import_libraries() -> None:
    """Import what only a fit needs, which takes a second."""
    import_module("sklearn.tree")  # and with it scipy.stats and scipy.optimize
    has_copulae()


def _learn_amounts(
    book: Snapshot, prices: PriceHistory, assumptions: Assumptions
) -> tuple[ReportedFit, Calendar, Settled, CostModel]:
    """The future of reported claims, then the levels and the cost that their ultimates show."""
    settled = settled_claims(book)
    classes = severity_tree(book, settled, assumptions.cost)
    reported = fit_reported(book, settled, classes, assumptions)
    in_the_end = ultimates(book, reported.model, classes, reported.imposed, reported.outlook)
    calendar = fit_calendar(
        book, in_the_end, classes, reported.recourse_level, assumptions, outlook=reported.outlook
    )
    settled = calendar.restated(settled, book)
    if reported.model:
        settled = settled.tied_to(in_the_end / calendar.past_sizes(book), book)
    inflation = (1 + prices.rate) * (1 + assumptions.cost.imposed_trend) - 1
    cost = fit_cost(
        book, settled, classes, assumptions.cost, assumptions.overrides, inflation=inflation
    )
    return reported, calendar, settled, cost


def learn(book: Snapshot, prices: PriceHistory, assumptions: Assumptions) -> Model:
    """Fit every part of the model. Numbers and amounts of claims owe nothing to each other."""
    import_libraries()
    window = assumptions.frequency.window_years
    histories = build_histories(book, learn_cover(book, window))
    with meanwhile(partial(fit_frequency, histories, assumptions.frequency)) as fitted_frequency:
        reported, calendar, settled, cost = _learn_amounts(book, prices, assumptions)
    frequency = fitted_frequency()
    delay = fit_delay(book, histories)

    notices = [*prices.notices, *frequency.notices, *settled.notices, *cost.notices]
    notices += [*cover_notices(book, histories.cover, window), *record_notices(histories.record)]
    notices += [*reported.notices, *_unseen_levels(book)]
    simplifications = {
        "few_claims": len(book.claims) < _THIN_BOOK,
        "no_rating_factors": book.factors.shape[1] == 0,
        "no_transactions": book.movements.empty,
        "no_occurrence_dates": delay is None,
    }
    notices += [notice(code, claims=len(book.claims)) for code, on in simplifications.items() if on]
    return Model(
        prices,
        frequency,
        cost,
        open_claims=reported.model if isinstance(reported.model, OpenClaimModel) else None,
        delay=delay,
        notices=tuple(notices),
        reported=reported.model if isinstance(reported.model, DevelopmentModel) else None,
        calendar=calendar,
    )
