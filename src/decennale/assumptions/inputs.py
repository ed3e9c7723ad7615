"""How input files are read."""

import datetime as dt
import zoneinfo
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from decennale.assumptions.section import Section


def _as_texts(value: object) -> object:
    """One name stands for a list of one, and a numeric code for its digits."""
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in items]


Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Headers = dict[str, str | tuple[str, ...]]


class Columns(Section):
    """For each table, our column name to the file's header.

    An amount may have a list of headers, which are added; one that starts with a minus sign is
    subtracted. An empty list leaves the column unread.
    """

    contracts: Headers = Field(default_factory=dict)
    claims: Headers = Field(default_factory=dict)
    transactions: Headers = Field(default_factory=dict)


class Natures(Section):
    """The values of a ledger's column of natures, by meaning. A leading minus sign subtracts."""

    paid: Names = ()
    recovered: Names = ()
    case_reserve: Names = ()
    recourse_reserve: Names = ()
    ignored: Names = ()


class Ledger(Section):
    """How the transactions are laid out. The keys combine freely.

    Left unset, a habit that the data shows stops the load. Set to false, it is not looked for.
    """

    nature: str | None = None
    amount: Names = ()
    natures: Natures = Natures()
    sign: str | None = None
    cumulative: bool | tuple[Literal["paid", "recovered"], ...] | None = None
    year_to_date: bool = False
    reserve_movements: bool | tuple[Literal["case_reserve", "recourse_reserve"], ...] | None = None
    negative_recourse: bool | None = None
    negative_payments: bool | None = None
    balances_by: Names = ()
    newest_first: bool | None = None
    recourse_in_paid: bool | None = None
    reserve_includes_paid: bool | None = None
    repeated_rows: Literal["keep", "drop"] | None = None


class Files(Section):
    """The files of each table, as ``name`` or ``name#sheet``. Left unset, they are looked for."""

    contracts: Names | None = None
    claims: Names | None = None
    transactions: Names | None = None
    index: Names | None = None


class Input(Section):
    """Settings for what a file leaves ambiguous. Left unset, each is read from the file."""

    folder: str | None = None
    files: Files = Files()
    encoding: str | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t,;|:~^!# ]$")] | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    date_origin: Literal["excel", "sas"] | None = None
    time_zone: str | None = None
    missing: tuple[str, ...] = ("NA", "N/A", ".", "#N/A", "NULL", "NaN")
    ignore_columns: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    keep_factors: Names = ()
    sum_contract_rows: bool = False
    drop_cancelled: bool | None = None
    acquisition_unit: Literal["amount", "percent"] | None = None
    totals_date: dt.date | None = None
    index_series: str | None = None
    index_links: dict[Month, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    curve_unit: Literal["decimal", "percent"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError('not an encoding; try "utf-8", "cp1252" or "cp850"') from None
        return name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in zoneinfo.available_timezones():
            raise ValueError('not a time zone; try "Europe/Paris" or "UTC"')
        return name
