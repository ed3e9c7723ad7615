"""What every table of assumptions.toml has in common."""

import math
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Year = Annotated[int, Field(ge=1900, le=2200)]


class Section(BaseModel):
    """Immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class DocYears(Section):
    """A table that holds for a range of DOC years, both ends included. Either may be left open."""

    first_doc_year: Year | None = None
    last_doc_year: Year | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.years[0] > self.years[1]:
            raise ValueError("first_doc_year is after last_doc_year; swap them")
        return self

    @property
    def years(self) -> tuple[float, float]:
        return self.first_doc_year or -math.inf, self.last_doc_year or math.inf

    def covers(self, doc_year: float) -> bool:
        return self.years[0] <= doc_year <= self.years[1]

    def overlaps(self, other: "DocYears") -> bool:
        return max(self.years[0], other.years[0]) <= min(self.years[1], other.years[1])
