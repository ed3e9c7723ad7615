"""The [triangles] table: the actuary's hand on the triangle methods of a run."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from decennale.assumptions.section import Section


def _names_ratios(text: str) -> str:
    origin, _, detail = (part.strip() for part in text.partition(":"))
    is_age = detail == "*" or detail.partition("-")[0].replace(".", "", 1).isdigit()
    if not (is_age if origin.isdigit() else origin.startswith("diagonal") and detail.isdigit()):
        raise ValueError('write "2019:12" (year and age in months), "2019:*" or "diagonal:2020"')
    return text


Average = Literal["weighted", "simple"]
Diagonals = Annotated[int, Field(ge=1)]
Exclusions = tuple[Annotated[str, AfterValidator(_names_ratios)], ...]


class MeasureSelection(Section):
    """For one measure. ``factors`` are imposed by the age in months at which their step starts."""

    last: Diagonals | None = None
    average: Average | None = None
    exclude: Exclusions = ()
    factors: dict[float, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)


class Triangles(Section):
    """``last``, ``average`` and ``exclude`` hold for every measure."""

    prior_loss_ratio: Annotated[float, Field(gt=0, le=20)] | None = None
    last: Diagonals | None = None
    average: Average = "weighted"
    exclude: Exclusions = ()
    paid: MeasureSelection = MeasureSelection()
    recourse: MeasureSelection = MeasureSelection()
    incurred: MeasureSelection = MeasureSelection()
