"""The actuary's choice of reserve for some DOC years: the ``[[selection]]`` tables."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from decennale.assumptions.model import Reason
from decennale.assumptions.section import DocYears

Method = Literal[
    "contract_level",
    "chain_ladder",
    "chain_ladder_tail",
    "chain_ladder_constant_euros",
    "chain_ladder_incurred",
    "bornhuetter_ferguson",
    "cape_cod",
    "bootstrap",
]
_WEIGHTS_TOLERANCE = 1e-6  # lets thirds be written with seven decimals


class Selection(DocYears):
    """A blend of methods, or the net reserve of these years together.

    ``recourse`` is the recourse to come within ``amount``.
    """

    weights: dict[Method, Annotated[float, Field(ge=0, le=1)]] | None = None
    amount: float | None = None
    recourse: Annotated[float, Field(ge=0)] | None = None
    reason: Reason

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.weights is None) == (self.amount is None):
            raise ValueError("give either weights or amount")
        if self.weights is not None:
            if not math.isclose(total := sum(self.weights.values()), 1, abs_tol=_WEIGHTS_TOLERANCE):
                raise ValueError(f"the weights add up to {total:g}; make them add up to 1")
            if self.recourse is not None:
                raise ValueError("recourse goes with amount; with weights, the methods give it")
        elif self.recourse is not None and (self.amount or 0) + self.recourse < 0:
            raise ValueError("amount + recourse is what is left to pay, and cannot be negative")
        return self


def _one_for_each_year(selections: Sequence[Selection]) -> Sequence[Selection]:
    for (i, one), (j, other) in combinations(enumerate(selections, start=1), 2):
        if one.overlaps(other):
            raise ValueError(
                f"selections {i} and {j} share a DOC year; part them with first_doc_year and "
                "last_doc_year"
            )
    return selections


Selections = Annotated[tuple[Selection, ...], AfterValidator(_one_for_each_year)]
