"""A reserve as a list of steps, and those lists as a table."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.projection.valuation import Valuation

# The rounding of floating point: in euros, and as a share of the amounts reached.
_NEGLIGIBLE, _NEGLIGIBLE_SHARE = 1e-6, 1e-11


class Step(NamedTuple):
    """What one cause adds. The fields are the columns of the table ``explanations``."""

    step: str
    detail: str = ""
    basis: float = math.nan
    weight: float = math.nan
    claims: float = 0.0
    gross: float = 0.0
    recourse: float = 0.0


class Ladder:
    """Steps in order, with the ``[claims, gross, recourse]`` that they have reached."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.reached: Floats = np.zeros(3)

    def add(self, step: Step) -> None:
        """Take a step whose amounts are known."""
        self.steps.append(step)
        self.reached = self.reached + np.array([step.claims, step.gross, step.recourse])

    def move_to(self, figures: Floats, step: Step, *, if_any: bool = False) -> None:
        """Take the step that leads to ``figures``; with ``if_any``, only if it moves anything.

        Two figures are gross and recourse, and leave the number of claims as it is.
        """
        claims, gross, recourse = (
            np.append(self.reached[: 3 - len(figures)], figures) - self.reached
        )
        least = max(_NEGLIGIBLE, _NEGLIGIBLE_SHARE * self.reached.max())
        if not if_any or max(abs(gross), abs(recourse)) > least:
            self.add(step._replace(claims=claims, gross=gross, recourse=recourse))


def steps_table(subject: str, ladders: Iterable[tuple[str, Ladder]]) -> pd.DataFrame:
    """Rows of the table ``explanations``, for some contracts or claims given by id."""
    rows = [
        (subject, name, rank, *step)
        for name, ladder in ladders
        for rank, step in enumerate(ladder.steps, start=1)
    ]
    table = pd.DataFrame(rows, columns=["subject", "id", "rank", *Step._fields])
    table = table.astype(dict.fromkeys(("basis", "weight", "claims", "gross", "recourse"), float))
    table["net"] = table["gross"] - table["recourse"]
    return table.assign(net_so_far=table.groupby("id")["net"].cumsum())


def price_steps(valuation: Valuation) -> tuple[Step, Step, Step]:
    """The steps from today's euros and levels to those of the months when the money moves."""
    return (
        Step("cost_trend", basis=valuation.levels.cost.future_trend),
        Step("recourse_trend", basis=valuation.levels.recourse.future_trend),
        Step("inflation", basis=valuation.prices.future_rate),
    )
