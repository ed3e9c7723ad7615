"""Amounts with their weights and censoring, in the one form that every estimator reads."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.laws.law import Law

_BINS = 64


@dataclass(frozen=True, eq=False)
class Sample:
    """Positive amounts in rising order. A censored amount is only a floor on the true one."""

    x: Floats
    weights: Floats
    censored: Bools

    @classmethod
    def of(
        cls, x: ArrayLike, weights: ArrayLike | None = None, censored: ArrayLike | None = None
    ) -> Self:
        """Sort, leave out rows of no weight, and scale the weights to average one."""
        amounts = np.asarray(x, float)
        shares = np.ones(amounts.shape) if weights is None else np.asarray(weights, float)
        floors = np.zeros(amounts.shape, bool) if censored is None else np.asarray(censored, bool)
        if amounts.ndim != 1 or not amounts.shape == shares.shape == floors.shape:
            raise ValueError("amounts, weights and censoring must be vectors of one length")
        if not np.all((amounts > 0) & (amounts < np.inf)):
            raise ValueError("amounts must be positive and finite")
        if not np.all((shares >= 0) & (shares < np.inf)):
            raise ValueError("weights must be finite and not negative")
        # Breaking ties on every key makes sums, and so fits, independent of the row order.
        order = np.lexsort((shares, floors, amounts))
        order = order[shares[order] > 0]
        shares = shares[order]
        return cls(amounts[order], shares / shares.mean() if len(order) else shares, floors[order])

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Sample":
        return Sample(self.x[rows], self.weights[rows], self.censored[rows])

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def effective_size(self) -> float:
        """The number of equally weighted amounts that would be as informative (Kish)."""
        return self.total**2 / float(self.weights @ self.weights)

    @cached_property
    def distinct(self) -> int:
        """The number of different uncensored amounts."""
        return int(np.count_nonzero(np.diff(self.x[~self.censored], prepend=0.0)))

    @cached_property
    def unit(self) -> float:
        """The geometric mean."""
        return math.exp(self.weights @ np.log(self.x) / self.total)

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the log amounts."""
        return math.sqrt(self.weights @ np.log(self.x / self.unit) ** 2 / self.total)

    def excesses(self, threshold: float) -> "Sample":
        above = self[int(np.searchsorted(self.x, threshold, "right")) :]
        return Sample(above.x - threshold, above.weights, above.censored)

    def capped(self, cap: float) -> "Sample":
        """The same rows, of which those above ``cap`` are only known to be so."""
        return Sample(np.minimum(self.x, cap), self.weights, self.censored | (self.x > cap))

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """Each distinct uncensored amount, and the Kaplan-Meier survival just above it."""
        at_risk = np.cumsum(self.weights[::-1])[::-1]
        if self.censored.any():
            survival = np.cumprod(
                np.where(self.censored, 1.0, 1 - self.weights / at_risk), dtype=float
            )
        else:
            survival = np.append(at_risk[1:], 0.0) / at_risk[0]
        amounts, survival = self.x[~self.censored], survival[~self.censored]
        last = np.diff(amounts, append=np.inf) > 0
        return amounts[last], survival[last]

    @property
    def hidden_share(self) -> float:
        """The share of amounts that censoring leaves somewhere beyond the largest one."""
        return float(self.steps[1][-1])

    @cached_property
    def masses(self) -> Floats:
        """The probability of each amount of :attr:`steps`."""
        return -np.diff(self.steps[1], prepend=1.0)

    def limited_mean(self, cap: float) -> float:
        """The empirical E[min(X, cap)], for a cap that censoring does not hide."""
        beyond = self.hidden_share * min(cap, self.x[-1])
        return float(self.masses @ np.minimum(self.steps[0], cap) + beyond)

    def sf(self, x: ArrayLike) -> Floats:
        amounts, survival = self.steps
        return np.asarray(np.append(1.0, survival)[np.searchsorted(amounts, x, "right")])

    def quantile(self, p: ArrayLike) -> Floats:
        """The empirical quantile; NaN where censoring hides it."""
        amounts, survival = self.steps
        return np.asarray(
            np.append(amounts, np.nan)[np.searchsorted(1 - survival, np.subtract(p, 1e-12))]
        )

    def log_likelihood(self, law: Law) -> float:
        exact, floors = self._parts
        result = float(exact.weights @ law.logpdf(exact.x))
        if len(floors):
            with np.errstate(divide="ignore"):
                result += float(floors.weights @ np.log(law.sf(floors.x)))
        return result

    @cached_property
    def compact(self) -> "Sample":
        """A few hundred weighted points with all but the same likelihood under any smooth law."""
        x, weights = zip(*(_compress(part.x, part.weights) for part in self._parts), strict=True)
        amounts = np.concatenate(x)
        floors = np.arange(len(amounts)) >= len(x[0])
        return Sample(amounts, np.concatenate(weights), floors)[np.lexsort((floors, amounts))]

    def compact_around(self, threshold: float) -> "Sample":
        """Like :attr:`compact`, for a law that is smooth except at the threshold."""
        cut = int(np.searchsorted(self.x, threshold, "right"))
        below, above = self[:cut].compact, self[cut:].compact
        return Sample(
            np.append(below.x, above.x),
            np.append(below.weights, above.weights),
            np.append(below.censored, above.censored),
        )

    @cached_property
    def _parts(self) -> tuple["Sample", "Sample"]:
        return self[~self.censored], self[self.censored]


def _compress(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Replace each narrow bin by the two points that keep three moments of its log amounts."""
    first = np.flatnonzero(np.diff(x, prepend=0.0))
    if len(first) <= 4 * _BINS:
        return x[first], np.add.reduceat(weights, first) if len(x) else weights
    logs = np.log(x)
    by_width = np.searchsorted(logs, np.linspace(logs[0], logs[-1], _BINS, endpoint=False))
    by_count = np.arange(_BINS) * len(x) // _BINS
    # The largest amounts stay as they are: a bounded law must reach them.
    starts = np.unique(np.concatenate([by_width, by_count, len(x) - np.arange(1, 9)]))
    mass = np.add.reduceat(weights, starts)
    centre = np.add.reduceat(weights * logs, starts) / mass
    gap = logs - np.repeat(centre, np.diff(starts, append=len(x)))
    squares = weights * gap * gap
    variance = np.maximum(np.add.reduceat(squares, starts) / mass, 1e-30)
    lean = np.add.reduceat(squares * gap, starts) / mass / variance / 2
    reach = np.sqrt(variance + lean**2)
    points = np.exp(np.concatenate([centre + lean - reach, centre + lean + reach]))
    shares = np.concatenate([mass * (1 + lean / reach), mass * (1 - lean / reach)]) / 2
    return np.clip(points, x[0], x[-1]), shares
