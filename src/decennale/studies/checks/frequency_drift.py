"""The calendar trend of the claim rate, net of age, group and rating factors.

At a given age, a later date is a later DOC. The trend is thus the effect of the DOC in a
proportional rates model with a free age profile for each group (Andersen-Gill, with a robust
error). It does not go through the fitted model, whose excitation and hidden quality would
absorb part of a trend.
"""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.design import design_matrix, learn_terms
from decennale.learning.frequency.histories import Histories
from decennale.studies.checks.drift import Drift

_SHORTEST_SPAN = 1.0  # years between the first DOC and the last
_MOST_STEPS = 30


@dataclass(frozen=True)
class _Stratum:
    """One group by rising observed age, so that those at risk are the contracts from some row on.

    Column 0 of ``design`` is the DOC. ``at_risk`` is that row for each of the rising ``times``.
    """

    histories: Histories
    design: Floats
    offset: Floats
    times: Floats
    owner: Ints
    at_risk: Ints

    def _sums(self, x: Floats) -> tuple[Floats, Floats]:
        rate = np.exp(self.design @ x + self.offset)
        return rate, _from_each_row(rate)

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The score and the information of the partial likelihood."""
        rate, mass = self._sums(x)
        reports = np.bincount(self.at_risk, minlength=len(rate))
        expected = rate * np.cumsum(reports / mass)
        means = (_from_each_row(rate[:, None] * self.design) / mass[:, None])[reports > 0]
        information = (self.design.T * expected) @ self.design
        information -= (means.T * reports[reports > 0]) @ means
        return self.design.T @ (self.histories.counts - expected), information

    def residuals(self, x: Floats, direction: Floats, years: int) -> tuple[Floats, Floats]:
        """Each contract's pull on the slope; each year's pull, claims and fitted claims."""
        (rate, mass), lever, own = self._sums(x), self.design @ direction, self.histories
        mean = (_from_each_row(rate * lever) / mass)[self.at_risk]
        hazard, drawn = (np.append(0, np.cumsum(v / mass[self.at_risk])) for v in (1, mean))

        def up_to(back: int) -> Floats:
            seen = np.searchsorted(self.times, np.minimum(own.age - back, own.observed), "right")
            return np.array([rate * (lever * hazard[seen] - drawn[seen]), rate * hazard[seen]])

        pulls, back = lever[self.owner] - mean, (own.age[self.owner] - self.times).astype(int)
        owed, fitted = -np.diff([up_to(year).sum(axis=1) for year in range(years + 1)], axis=0).T
        by_year = np.bincount(back, pulls, years) - owed, np.bincount(back, minlength=years), fitted
        return np.bincount(self.owner, pulls, len(rate)) - up_to(0)[0], np.array(by_year)


def _from_each_row(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _strata(histories: Histories, group: Ints, assumed: float) -> list[_Stratum]:
    doc = histories.age.mean() - histories.age
    rating = design_matrix(learn_terms(histories.factors), histories.factors)
    order, strata = np.argsort(histories.observed, kind="stable"), []
    for number in np.unique(group[histories.owner]):
        rows = order[group[order] == number]
        some = histories.take(rows)
        rising = np.argsort(some.times, kind="stable")
        times = some.times[rising]
        design, offset = np.column_stack([doc[rows], rating[rows]]), np.log1p(assumed) * doc[rows]
        at_risk = np.searchsorted(some.observed, times)
        strata.append(_Stratum(some, design, offset, times, some.owner[rising], at_risk))
    return strata


def frequency_drift(histories: Histories, group: Ints, assumed: float) -> Drift | None:
    """None where the DOCs are too close to tell a date from an age, or the fit does not settle."""
    if np.ptp(histories.age) < _SHORTEST_SPAN:
        return None
    strata = _strata(histories, group, assumed)
    x = np.zeros(strata[0].design.shape[1])
    for _ in range(_MOST_STEPS):
        # A standard normal prior settles the effects that the groups make redundant.
        scores, informations = zip(*(stratum.derivatives(x) for stratum in strata), strict=True)
        score, inverse = sum(scores) - x, np.linalg.inv(sum(informations) + np.eye(len(x)))
        step = inverse @ score
        x += step / max(1, *(np.ptp(stratum.design @ step) / 4 for stratum in strata))
        if score @ step < 1e-3:
            break
    else:
        return None
    years = int(histories.age.max()) + 1
    by_contract, by_year = zip(*(s.residuals(x, inverse[0], years) for s in strata), strict=True)
    pulls, claims, fitted = np.sum(by_year, axis=0)
    ratio = np.divide(claims, fitted, out=np.full(years, np.nan), where=fitted > 1e-9)
    tested = np.ones(years, dtype=bool)
    return Drift(x[0], np.concatenate(by_contract), pulls, claims.astype(np.int64), ratio, tested)
