"""Assumptions that shape what is learned from the data."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import (
    Field,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from decennale.assumptions.section import Section

Rate = Annotated[float, Field(gt=-0.5, lt=0.5)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
FrequencyName = Literal["hawkes_mixed", "hawkes", "hawkes_flat", "mixed_poisson", "cart_glm", "glm"]
ReportedName = Literal["development", "closed_trees"]
Mixing = Literal["gamma", "inverse_gaussian", "lognormal"]
Shape = Annotated[tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=1, max_length=60)]
UnseenAges = Literal["auto", "flat", "statutory"] | Shape


class Inflation(Section):
    index: Literal["auto", "bt01", "none"] = "auto"
    future_rate: Rate | None = None
    future_path: dict[int, Rate] = Field(default_factory=dict)
    volatility: Annotated[float, Field(ge=0, le=0.2)] | None = None


class HistorySettings(Section):
    """Where the record of claims begins. What is left unset is read from the data."""

    start: dt.date | None = None
    carried: Literal["open", "none"] | None = None


class Trends(Section):
    """How a level moves with the calendar, as yearly rates.

    ``trend`` is learned, with any lasting shift, unless a number imposes it on past and future.
    ``future_trend`` replaces it from the valuation on, and needs no new fit.
    """

    trend: Rate | Literal["auto"] = "auto"
    future_trend: Rate | None = None

    @field_validator("trend", mode="wrap")
    @classmethod
    def _one_message(cls, value: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(value)
        except ValidationError:
            raise ValueError(
                'give "auto", or a yearly rate between -0.5 and 0.5 such as 0.02 for 2%'
            ) from None

    @property
    def imposed_trend(self) -> float:
        """The user's ``trend``, or 0 where it is learned."""
        return 0.0 if self.trend == "auto" else self.trend


class Frequency(Trends):
    model: FrequencyName = "hawkes_mixed"
    mixing: Mixing = "gamma"
    window_years: Annotated[float, Field(gt=0, le=50)] = 15.0
    min_group_share: Annotated[float, Field(ge=0.01, le=1)] = 0.08
    unseen_ages: UnseenAges = "auto"

    @field_validator("unseen_ages", mode="wrap")
    @classmethod
    def _one_shape(cls, value: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(value)
        except ValidationError:
            raise ValueError(
                'give "auto", "flat", "statutory", or the relative claim rate of each year of '
                "age, none below zero, such as [1, 0.5, 0.25, 0]"
            ) from None


class Recourse(Trends):
    """The share of payments that is recovered: its level, and what else it may depend on."""

    by_age: bool = True
    by_factors: bool = True


class Cost(Trends):
    by_age: bool = True
    threshold_method: str | None = None
    max_claim: Annotated[float, Field(gt=0)] | None = None
    min_class_share: Annotated[float, Field(ge=0.01, le=1)] = 0.12
    balance: bool = True


class Reported(Section):
    """The model of what reported claims have yet to pay and recover."""

    model: ReportedName = "development"


class ThresholdOverride(Section):
    value: Annotated[float, Field(gt=0)]
    reason: Reason


class FamilyOverride(Section):
    family: str
    reason: Reason


class ClaimOverride(Section):
    claim_id: str
    ultimate_paid: Annotated[float, Field(ge=0)]
    ultimate_recovered: Annotated[float, Field(ge=0)] | None = None
    reason: Reason


class Overrides(Section):
    """Expert judgement that replaces an estimate. Each one carries its reason."""

    threshold: ThresholdOverride | None = None
    body: FamilyOverride | None = None
    copula: FamilyOverride | None = None
    nested_copula: FamilyOverride | None = None
    claims: tuple[ClaimOverride, ...] = ()
