"""The table ``[psnem]``: how the reserve for claims not yet manifested is booked."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from decennale.assumptions.section import Section, Year

Coefficients = tuple[Annotated[float, Field(ge=0)], ...]
Premium = Annotated[float, Field(ge=0)]


class PremiumsToCome(Section):
    """Premiums of a DOC year that are not in the extract yet, or that are to leave it."""

    doc_year: Year
    to_write: Premium = 0.0
    to_cancel: Premium = 0.0
    guarantee: str | None = None

    def applies(self, guarantee: str, doc_year: int) -> bool:
        return self.doc_year == doc_year and self.guarantee in (None, guarantee)


class Psnem(Section):
    """``a`` and ``b`` go by age of the DOC year, as quoted in Geron (2021), table 3.1.

    ``guarantee`` names the rating factor that tells guarantees apart; the empty text says none.
    """

    a: Coefficients = (0, 0, 3.4, 2, 1.4, 1, 0.7, 0.5, 0.35, 0.25, 0.2, 0.15, 0.1, 0.05)
    b: Coefficients = (1, 1, 0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25, 0.2, 0.15, 0.1, 0.05)
    acquisition_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    basis: Literal["greater", "modelled"] = "greater"
    guarantee: str | None = None
    premiums: tuple[PremiumsToCome, ...] = ()

    @model_validator(mode="after")
    def _same_ages(self) -> Self:
        if len(self.a) != len(self.b):
            raise ValueError("a and b must have one coefficient for each age, so the same length")
        return self
