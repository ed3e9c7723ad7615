"""A fitted model of claim counts by development year: ``glm`` or ``cart_glm``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.laws.yearly import Rates, Schedule, YearlyArrivals, count_grid
from decennale.learning.design import Term, design_matrix
from decennale.learning.frequency.development import AgeCurve, Years, development_years
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.model import FrequencyModel, running_sample
from decennale.learning.trees import Tree

_CONTRACTS_A_COHORT = 100


@dataclass(frozen=True)
class Regression:
    """One row of ``coefficients`` for each leaf of ``tree``, or a single one without a tree.

    A row holds the intercept, last year's claims and the claims to date; ``effects`` are those
    of the model's terms. ``dispersion`` names each leaf's count law, as in ``laws.yearly``.
    """

    tree: Tree | None
    coefficients: Floats
    effects: Floats
    dispersion: Floats

    def leaves(self, factors: pd.DataFrame) -> Ints:
        """The row of ``coefficients`` for each contract of ``factors``."""
        return np.zeros(len(factors), np.int64) if self.tree is None else self.tree.apply(factors)


@dataclass(frozen=True)
class Band:
    """The model of the development years from ``first_year`` to the next band's.

    Past claims count up to ``most_last`` and ``most_total``. With an ``occurrence`` (the log-odds
    of any claim), ``count`` is truncated at zero.
    """

    first_year: int
    most_last: int
    most_total: int
    count: Regression
    occurrence: Regression | None


@dataclass(frozen=True)
class YearlyModel(FrequencyModel):
    """``level_errors`` is the standard error of the log of each development year's level.

    Its last entry also stands for all later years.
    """

    curve: AgeCurve
    terms: tuple[Term, ...]
    bands: tuple[Band, ...]
    level_errors: Floats

    def steady_arrivals(self, histories: Histories) -> YearlyArrivals:
        years = development_years(histories, self.curve, self.level, future=True)
        return self._continued(histories, years)

    def _continued(self, histories: Histories, years: Years) -> YearlyArrivals:
        first = np.searchsorted(years.contract, np.arange(len(histories) + 1))
        running = np.diff(first) > 0
        last = np.zeros(len(histories), dtype=np.int64)
        last[running] = years.last[first[:-1][running]]
        age, end = histories.age - histories.works, histories.end - histories.works
        total, curve = histories.watched.counts, self.curve.spanning(histories)
        schedule = Schedule(first, age, end, last, total, *curve)
        grid = count_grid(max(band.most_total for band in self.bands))
        counts = self._rates([band.count for band in self.bands], histories, years, grid.points)
        occurrences = [band.occurrence for band in self.bands if band.occurrence]
        odds = self._rates(occurrences, histories, years, grid.points) if occurrences else None
        return YearlyArrivals(grid, schedule, counts, odds)

    def _rates(
        self, regressions: Sequence[Regression], histories: Histories, years: Years, points: Ints
    ) -> Rates:
        """Split each predictor into a part known today and the parts of the two past counts."""
        number = np.searchsorted([band.first_year for band in self.bands], years.year, "right") - 1
        rating, known = design_matrix(self.terms, histories.factors), years.design(0, 0)
        base, rule = years.exposure.copy(), np.zeros(len(years), dtype=np.int64)
        last: list[Floats] = []
        total: list[Floats] = []
        for index, (band, regression) in enumerate(zip(self.bands, regressions, strict=True)):
            rows, fitted = number == index, regression.coefficients
            contracts = years.contract[rows]
            leaf = regression.leaves(histories.factors)[contracts]
            predictor = (known[rows] * fitted[leaf]).sum(axis=1)
            base[rows] *= np.exp(predictor + (rating @ regression.effects)[contracts])
            rule[rows] = len(last) + leaf
            last.extend((1.0 + np.minimum(points, band.most_last)) ** fitted[:, [1]])
            total.extend((1.0 + np.minimum(points, band.most_total)) ** fitted[:, [2]])
        dispersion = np.concatenate([regression.dispersion for regression in regressions])
        return Rates(base, rule, np.array(last), np.array(total), dispersion)

    def estimation_error(self, histories: Histories, cohort: Ints, months: int) -> Floats:
        """To first order: each year's level errs alone, and later years feel it by past claims.

        The errors of slopes and splits are left out. They cancel over a cohort that resembles the
        contracts of the fit, so the result is too low for one that does not.
        """
        cohorts = int(cohort.max()) + 1
        rows = running_sample(histories, cohort, _CONTRACTS_A_COHORT)
        if not len(rows):
            return np.zeros((cohorts, cohorts))
        some, span = histories.take(rows), -(-months // 12)
        years = development_years(some, self.curve, self.level, future=True)
        central = self._continued(some, years)
        ahead = np.arange(len(years)) - central.schedule.first[years.contract]
        level = np.minimum(years.year, len(self.level_errors) - 1)

        def by_year(factor: Floats) -> Floats:
            counts, odds = central.counts, central.odds
            moved = replace(
                central,
                counts=counts._replace(base=counts.base * factor),
                odds=odds and odds._replace(base=odds.base * factor),
            )
            monthly = moved.expected(slice(None), months)
            return np.add.reduceat(monthly, 12 * np.arange(span), axis=1)

        before, slopes = by_year(np.ones(len(years))), np.zeros((len(self.level_errors), cohorts))
        totals = np.bincount(cohort[rows], before.sum(axis=1), cohorts) + 1e-300
        for number in np.unique(level[ahead < span]):
            moved = level == number
            change = by_year(1 + 0.01 * moved) - before
            own = years.contract[moved & (ahead < span)], ahead[moved & (ahead < span)]
            # In a two-part model, 1% on both rates is not 1% on the year's claims.
            step = max(change[own].sum() / before[own].sum(), 1e-4)
            felt = np.bincount(cohort[rows], change.sum(axis=1), cohorts) / totals
            slopes[number] = felt * self.level_errors[number] / step
        return np.asarray(slopes.T @ slopes)
