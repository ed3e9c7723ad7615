"""The actuary's hand on chain-ladder: which link ratios count, and how."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from decennale.assumptions.triangles import Average
from decennale.laws.arrays import Bools, Floats
from decennale.triangles.triangle import Triangle

_DIAGONAL = ("diagonal", "diagonale")
_AGE = re.compile(r"(\d+(?:\.\d+)?)(?:-\d+(?:\.\d+)?)?")
_SAME_AGE = 0.5  # months: a valuation within a month has ages such as 3.48, written 3 or 3.5


@dataclass(frozen=True)
class Selection:
    """By default every ratio counts, weighted by volume.

    Attributes:
        last: Keep the ratios that end on this many of the last diagonals.
        average: ``weighted`` is a sum over a sum, and ``simple`` the mean of the ratios.
        exclude: ``2019:12`` is the ratio of origin 2019 that starts at 12 months, ``2019:*`` all
            of that origin's, and ``diagonal:2020`` those that end in calendar period 2020.
        factors: Imposed factors, by the age in months at which their step starts.
    """

    last: int | None = None
    average: Average = "weighted"
    exclude: tuple[str, ...] = ()
    factors: Mapping[float, float] = field(default_factory=dict)

    def kept(self, triangle: Triangle) -> Bools:
        """By origin and step, the observed ratios that count."""
        kept = triangle.has_step
        if self.last is not None:
            kept &= triangle.diagonals[:, 1:] > triangle.last_diagonal - self.last
        for exclusion in self.exclude:
            kept &= ~_named(exclusion, triangle)
        return kept

    def imposed(self, triangle: Triangle) -> Floats:
        """By step, the imposed factor; NaN where there is none."""
        imposed = np.full(len(triangle.ages) - 1, np.nan)
        for age, factor in self.factors.items():
            imposed[_starts_at(age, triangle)] = factor
        return imposed

    def unmatched(self, triangle: Triangle) -> list[str]:
        """The exclusions, and the ages of imposed factors, that name nothing in the triangle."""
        return [
            *(text for text in self.exclude if not _named(text, triangle).any()),
            *(f"{age:g}" for age in self.factors if not _starts_at(age, triangle).any()),
        ]


def is_diagonal(exclusion: str) -> bool:
    """Whether an exclusion names a calendar period, and so holds whatever the origins are."""
    return _plain(exclusion).partition(":")[0] in _DIAGONAL


def _named(exclusion: str, triangle: Triangle) -> Bools:
    """By origin and step, the observed ratios that an exclusion names."""
    origin, _, detail = _plain(exclusion).rpartition(":")
    if is_diagonal(exclusion):
        numbers = range(triangle.last_diagonal + 1)
        chosen = [n for n in numbers if _plain(triangle.diagonal_name(n)) == detail]
        return triangle.has_step & np.isin(triangle.diagonals[:, 1:], chosen)
    rows = np.array([_plain(name) == origin for name in triangle.origins])
    age = _AGE.fullmatch(detail)
    steps = _starts_at(float(age[1]), triangle) if age else detail == "*"
    return np.asarray(triangle.has_step & rows[:, None] & steps)


def _starts_at(age: float, triangle: Triangle) -> Bools:
    return np.abs(triangle.ages[:-1] - age) <= _SAME_AGE


def _plain(name: object) -> str:
    return "".join(str(name).casefold().split())
