"""Reinsurance treaties: the ``[[reinsurance]]`` tables."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from decennale.assumptions.section import DocYears

Amount = Annotated[float, Field(gt=0)]

_REQUIRED = {
    "quota_share": ("share",),
    "surplus": ("line", "lines"),
    "excess_of_loss": ("retention",),
    "stop_loss": ("retention", "limit", "basis"),
}
_OPTIONAL = {"excess_of_loss": ("limit",)}
_MEANINGS = {
    "share": "the part ceded, as 0.3 for 30%",
    "line": "the sum insured that is kept",
    "lines": "the capacity, as a number of lines",
    "retention": "where the cover starts",
    "limit": "the width of the cover",
    "basis": '"loss_ratio" or "amount"',
}
_HIGHEST_LOSS_RATIO = 10


class Treaty(DocYears):
    """One treaty, for a range of DOC years that includes both its ends."""

    type: Literal["quota_share", "surplus", "excess_of_loss", "stop_loss"]
    share: Annotated[float, Field(gt=0, le=1)] | None = None
    line: Amount | None = None
    lines: Amount | None = None
    retention: Annotated[float, Field(ge=0)] | None = None
    limit: Amount | None = None
    basis: Literal["loss_ratio", "amount"] | None = None

    @model_validator(mode="after")
    def _terms_fit_the_type(self) -> Self:
        required = _REQUIRED[self.type]
        allowed = required + _OPTIONAL.get(self.type, ())
        given = [key for key in _MEANINGS if getattr(self, key) is not None]
        if foreign := [key for key in given if key not in allowed]:
            raise ValueError(
                f"type {self.type} takes no {' or '.join(foreign)}; "
                f"its terms are {', '.join(allowed)}"
            )
        if missing := [f"{key} ({_MEANINGS[key]})" for key in required if key not in given]:
            raise ValueError(f"type {self.type} needs {' and '.join(missing)}")
        if self.basis == "loss_ratio" and max(self.layer) > _HIGHEST_LOSS_RATIO:
            raise ValueError('write loss ratios as 1.1 for 110%, or set basis = "amount"')
        return self

    @property
    def layer(self) -> tuple[float, float]:
        """Start and width of the cover: in sum insured for a surplus, else in cost."""
        if self.line and self.lines:
            return self.line, self.line * self.lines
        return self.retention or 0.0, self.limit or math.inf


def check_treaties(treaties: Sequence[Treaty]) -> Sequence[Treaty]:
    """Refuse, with a ValueError, treaties that would cede the same cost twice."""
    for (i, one), (j, other) in combinations(enumerate(treaties, start=1), 2):
        if not one.overlaps(other) or one.type != other.type or one.type == "quota_share":
            continue
        if one.basis != other.basis:
            raise ValueError(
                f"treaties {i} and {j} are stop-losses of one DOC year; give them the same basis"
            )
        start, end = max(one.layer[0], other.layer[0]), min(sum(one.layer), sum(other.layer))
        if start < end and not math.isclose(start, end):
            raise ValueError(
                f"treaties {i} and {j} ({one.type}) overlap from {start:,.10g} in one DOC year; "
                "start the upper one where the lower one ends, or set first_doc_year and "
                "last_doc_year"
            )
    for treaty in treaties:
        ceded = sum(other.share or 0 for other in treaties if other.covers(treaty.years[0]))
        if ceded > 1 + 1e-9:
            raise ValueError(
                f"the quota shares of one DOC year add up to {ceded:.1%}; keep them within 100%"
            )
    return treaties


Treaties = Annotated[tuple[Treaty, ...], AfterValidator(check_treaties)]
