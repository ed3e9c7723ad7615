"""Trees by age for open claims (Geron 2021, 5.5), and their reading for today's claims."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.law import Law
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.learning.reported.trees.states import without_flat_reserves
from decennale.learning.trees import Tree

_BASE_FLOOR = 0.02


@dataclass(frozen=True)
class Liquidation:
    """Later payments over the base, given that there are some: ``mean`` times a law of mean 1.

    The factor was learned on bases up to ``largest_base``.
    """

    mean: float
    law: Law
    largest_base: float

    def cells(self) -> Floats:
        """Those of the law of mean 1."""
        edges = self.law.ppf(LEVELS[1:-1])
        partial = self.law.limited_mean(edges) - edges * (1 - LEVELS[1:-1])
        means = np.maximum(np.diff(partial, prepend=0, append=1), 0) / np.diff(LEVELS)
        return np.asarray(means)


@dataclass(frozen=True)
class Recovery:
    """With that chance, a beta share of what is paid and not yet recovered comes back."""

    chance: float
    mean: float
    concentration: float

    def cells(self) -> Floats:
        if not 0 < self.mean < 1:
            return np.full(SHARE_CELLS, self.mean)
        a, b = self.mean * self.concentration, (1 - self.mean) * self.concentration
        edges = special.betaincinv(a, b, np.linspace(0, 1, SHARE_CELLS + 1))
        means = self.mean * np.diff(special.betainc(a + 1, b, edges)) * SHARE_CELLS
        return np.asarray(np.clip(np.where(edges[:-1] >= 1, 1, means), 0, 1))


@dataclass(frozen=True)
class AgeBand:
    """Claims open for ``start`` days or more, up to the next band.

    The trees give the chance of nothing more to pay, the liquidation factor, the share
    recovered and the days left. ``timing[leaf of the last, flow]`` is by month.
    """

    start: int
    claims: int
    nil: Tree
    liquidation: Tree
    liquidations: tuple[Liquidation, ...]
    recovery: Tree
    recoveries: tuple[Recovery, ...]
    life: Tree
    timing: Floats

    def payments(self, states: pd.DataFrame) -> tuple[Floats, Floats]:
        """The chance of paying more, and the cells of that payment.

        The part of a base beyond any that its leaf has seen is taken at face value.
        """
        leaf, volume = self.liquidation.apply(states), base(states)
        factor, largest = np.array([(x.mean, x.largest_base) for x in self.liquidations])[leaf].T
        beyond = np.clip(volume - largest, 0, states["case_reserve"].to_numpy())
        paying = 1 - self.nil.predict(states)
        expected = paying * factor * (volume - beyond) + beyond
        paying = np.maximum(paying, beyond / volume)
        cells = np.array([x.cells() for x in self.liquidations])[leaf]
        return paying, cells * (expected / np.maximum(paying, 1e-12))[:, None]


@dataclass(frozen=True)
class OpenClaimModel:
    """First case reserves up to ``flat_opening`` are set aside as uninformative.

    The trees read no balance where most of the closed claims were handled without any.
    """

    bands: tuple[AgeBand, ...]
    flat_opening: float
    covariance: Floats
    reads_balances: bool = True

    def outlook(self, states: pd.DataFrame) -> Outlook:
        states = without_flat_reserves(states, self.flat_opening)
        size, months = len(states), max(band.timing.shape[2] for band in self.bands)
        found = Outlook(
            paying=np.zeros(size),
            amounts=np.zeros((size, len(LEVELS) - 1)),
            recovering=np.zeros(size),
            shares=np.zeros((size, SHARE_CELLS)),
            remaining_life=np.zeros(size),
            timing_row=np.zeros(size, dtype=np.int64),
            timing=np.vstack(
                [
                    np.pad(b.timing, [(0, 0), (0, 0), (0, months - b.timing.shape[2])])
                    for b in self.bands
                ]
            ),
            band=np.searchsorted([b.start for b in self.bands], states["age"], side="right") - 1,
            covariance=self.covariance,
        )
        first_row = 0
        for number, band in enumerate(self.bands):
            rows = found.band == number
            some = states[rows]
            recovery, life = band.recovery.apply(some), band.life.apply(some)
            found.paying[rows], found.amounts[rows] = band.payments(some)
            found.recovering[rows] = np.array([leaf.chance for leaf in band.recoveries])[recovery]
            found.shares[rows] = np.array([leaf.cells() for leaf in band.recoveries])[recovery]
            found.remaining_life[rows] = band.life.values[life]
            found.timing_row[rows] = first_row + life
            first_row += len(band.life)
        return found


def base(states: pd.DataFrame) -> Floats:
    """What the liquidation factor multiplies: the case reserve, plus a little of the claim's size.

    The addition gives a scale to claims with no reserve, which sometimes pay all the same.
    """
    size = states["paid"].clip(lower=0) + states["class_cost"]
    return np.asarray(states["case_reserve"] + _BASE_FLOOR * size + 1e-9)
