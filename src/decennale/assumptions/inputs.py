"""How input files are read."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from decennale.assumptions.section import Section

Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]


class Columns(Section):
    """For each table, our column name to the file's header."""

    contracts: dict[str, str] = Field(default_factory=dict)
    claims: dict[str, str] = Field(default_factory=dict)
    transactions: dict[str, str] = Field(default_factory=dict)


class Input(Section):
    """Settings for what a file leaves ambiguous. Left unset, each is read from the file."""

    encoding: str | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t,;|:~^!# ]$")] | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    date_origin: Literal["excel", "sas"] | None = None
    missing: tuple[str, ...] = ("NA", "N/A", ".", "#N/A", "NULL", "NaN")
    ignore_columns: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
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
