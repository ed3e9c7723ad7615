"""Assumptions that act on the projection only, so that changing one needs no new fit."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from decennale.assumptions.model import Rate, Reason
from decennale.assumptions.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Change = Annotated[float, Field(gt=-1, le=10)]


class Uncertainty(Section):
    process: bool = True
    parameters: bool = True
    index: bool = True
    calendar: bool = True


class Discount(Section):
    rate: Rate | None = None
    curve: str | None = None
    # The column and the sheet, where the curve is EIOPA's workbook.
    currency: Reason = "Euro"
    volatility_adjustment: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.rate is not None and self.curve is not None:
            raise ValueError("give either rate or curve, not both")
        if self.volatility_adjustment and self.curve is None:
            raise ValueError("volatility_adjustment needs curve to name EIOPA's workbook")
        return self


class Report(Section):
    """What the reports say of the insurer. No amount is converted."""

    entity: Annotated[Reason, Field(max_length=120)] | None = None
    currency: Annotated[Reason, Field(max_length=12)] = "EUR"


class Expenses(Section):
    claims_handling: Share = 0.0


class Stress(Section):
    name: Reason
    index: Rate = 0.0
    frequency: Change = 0.0
    cost: Change = 0.0
    recourse_lost: Share = 0.0


class Risk(Section):
    level: Annotated[float, Field(ge=0.5, lt=1)] = 0.99
    allocate_by: str | None = None
