"""The law of a random sum of claims, by the fast Fourier transform (Marceau 2019)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from decennale.laws.arrays import Floats
from decennale.laws.law import Law, require_positive
from decennale.laws.risk import check_level

Complexes = NDArray[np.complex128]

_FEWEST_POINTS = 2**18
_MOST_POINTS = 2**23
_POINTS_PER_CLAIM = 16
_DAMPING = 10.0


@dataclass(frozen=True)
class Poisson:
    mean: float

    def __post_init__(self) -> None:
        require_positive(mean=self.mean)

    def generating(self, z: Complexes) -> Complexes:
        return np.exp(self.mean * (z - 1))


@dataclass(frozen=True)
class Binomial:
    trials: int
    probability: float

    def __post_init__(self) -> None:
        if self.trials < 1 or self.trials % 1 or not 0 < self.probability <= 1:
            raise ValueError(f"need whole, positive trials and a probability in (0, 1], not {self}")

    @property
    def mean(self) -> float:
        return self.trials * self.probability

    def generating(self, z: Complexes) -> Complexes:
        return (1 + self.probability * (z - 1)) ** self.trials


@dataclass(frozen=True)
class NegativeBinomial:
    """Marceau's (r, q): the failures before ``size`` successes of the given ``probability``."""

    size: float
    probability: float

    def __post_init__(self) -> None:
        if not (0 < self.size < math.inf and 0 < self.probability < 1):
            raise ValueError(f"need a positive size and a probability in (0, 1), not {self}")

    @property
    def mean(self) -> float:
        return self.size * (1 - self.probability) / self.probability

    def generating(self, z: Complexes) -> Complexes:
        return np.asarray(np.exp(-self.size * special.log1p(self.mean / self.size * (1 - z))))


@dataclass(frozen=True, eq=False)
class Atoms:
    """A claim that takes each of ``values``, zero or more, with its probability."""

    values: Floats
    probabilities: Floats

    def __post_init__(self) -> None:
        values, chances = np.asarray(self.values), np.asarray(self.probabilities)
        if values.ndim != 1 or values.shape != chances.shape:
            raise ValueError("give one probability for each value")
        if not ((values >= 0) & (values < math.inf)).all():
            raise ValueError("values must be finite, and zero or more")
        if (chances < 0).any() or not math.isclose(chances.sum(), 1):
            raise ValueError("probabilities must be zero or more, and add up to 1")

    def mean(self) -> float:
        return float(np.dot(self.values, self.probabilities))


@dataclass(frozen=True, eq=False)
class Compound:
    """P(total <= k * step) for k from 0 up, and the exact mean, which may be infinite."""

    step: float
    cumulative: Floats
    mean: float

    def cdf(self, x: ArrayLike) -> Floats:
        """Past the end of the grid, this is the last value on it: a lower bound."""
        cells = np.floor(np.asarray(x, dtype=np.float64) / self.step + 1e-9)
        inside = np.clip(cells, 0, len(self.cumulative) - 1).astype(np.int64)
        return np.where(cells < 0, 0.0, self.cumulative[inside])

    def value_at_risk(self, level: float) -> float:
        return self.step * self._cell(level)

    def tail_value_at_risk(self, level: float) -> float:
        """Taken from the exact mean, so that the tail beyond the grid counts in full."""
        cell = self._cell(level)
        limited_mean = self.step * float((1 - self.cumulative[:cell]).sum())
        return self.step * cell + max(self.mean - limited_mean, 0) / (1 - level)

    def _cell(self, level: float) -> int:
        check_level(level)
        cell = int(np.searchsorted(self.cumulative, level - 1e-12))
        if cell == len(self.cumulative):
            raise ValueError(f"the grid stops before level {level}: raise top_level")
        return cell


def compound(
    count: Poisson | Binomial | NegativeBinomial,
    severity: Law | Atoms,
    *,
    top_level: float = 0.999,
    step: float | None = None,
) -> Compound:
    """The total of ``count`` claims, on a grid that reaches its ``top_level`` quantile.

    Values at risk are multiples of the step. Give ``step`` when claims are multiples of an amount.
    """
    check_level(top_level)
    if step is not None:
        require_positive(step=step)
    span = _first_span(count.mean, severity, 1 - top_level)
    while True:
        # Spreading claims over the grid adds variance, unless each spans several steps.
        wanted = span / step + 2 if step else max(_FEWEST_POINTS, _POINTS_PER_CLAIM * count.mean)
        if wanted > _MOST_POINTS or span == math.inf:
            raise ValueError(
                f"this total needs over {_MOST_POINTS:,} grid points: give a larger step"
            )
        points = fft.next_fast_len(math.ceil(wanted), real=True)
        width = step or span / points
        # The transform wraps totals beyond the grid round to its start. Damping the masses
        # before, and undoing it after, divides what is wrapped by exp(10).
        damping = np.exp(-_DAMPING * np.arange(points) / points)
        transform = fft.rfft(_discretise(severity, width, points) * damping)
        masses = fft.irfft(count.generating(transform), points) / damping
        cumulative = np.clip(np.maximum.accumulate(masses.cumsum()), 0, 1)
        if cumulative[-1] >= 1 - (1 - top_level) / 2:
            return Compound(width, cumulative, count.mean * severity.mean())
        span *= 1.5


def _first_span(claims: float, severity: Law | Atoms, beyond: float) -> float:
    """A usual total plus one very large claim."""
    rarity = min(beyond / (4 * claims), 0.5)
    if isinstance(severity, Atoms):
        order = np.argsort(severity.values)[::-1]
        rank = np.searchsorted(np.cumsum(np.take(severity.probabilities, order)), rarity)
        large = float(severity.values[order[rank]])
        usual = float(np.minimum(severity.values, large) @ severity.probabilities)
    else:
        large = float(severity.isf(rarity))
        usual = float(severity.limited_mean(large))
    return 1.2 * (claims * usual + large) or 1.0


def _discretise(severity: Law | Atoms, step: float, points: int) -> Floats:
    """Share each amount between the two nearest grid points, so as to keep its mean.

    Claims beyond the grid are left out: they cannot be part of a total that lies on it.
    """
    if isinstance(severity, Atoms):
        position = np.minimum(np.divide(severity.values, step), points)
        cells = position.astype(np.int64)
        upper = (position - cells) * severity.probabilities
        masses = np.bincount(cells, severity.probabilities - upper, points + 2)
        return np.asarray(masses + np.bincount(cells + 1, upper, points + 2))[:points]
    survival = np.diff(severity.limited_mean(step * np.arange(points + 1))) / step
    return -np.diff(survival, prepend=1.0)
