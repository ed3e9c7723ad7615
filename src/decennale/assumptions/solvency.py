"""Assumptions of the Solvency II provisions and templates."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from decennale.assumptions.section import Section
from decennale.assumptions.valuation import Share

Line = Literal["fire", "liability"]


class Solvency(Section):
    """See docs/solvency.md.

    Attributes:
        unmanifested: the provision that holds the damage that has not appeared yet.
        line: the line of business, which sets the standard formula's volatilities and the column
            of S.17.01.
        scr: the insurer's own capital requirement for the book, in place of the standard
            formula's premium and reserve risk.
        reinsurer_default: the share of the ceded provisions that is expected to be lost.
        year_basis: the rows of S.19.01. The underwriting year is the DOC year.
    """

    unmanifested: Literal["premium", "claims"] = "premium"
    line: Line = "fire"
    scr: Annotated[float, Field(ge=0)] | None = None
    reinsurer_default: Share = 0.0
    year_basis: Literal["underwriting", "accident"] = "underwriting"

    @model_validator(mode="after")
    def _claims_have_a_year(self) -> Self:
        if (self.unmanifested, self.year_basis) == ("claims", "accident"):
            raise ValueError(
                'damage that has not appeared has no accident year, so unmanifested = "claims" '
                'needs year_basis = "underwriting"'
            )
        return self
