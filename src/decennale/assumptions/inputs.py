"""How input files are read."""

from pydantic import Field

from decennale.assumptions.section import Section


class Columns(Section):
    """For each table, our column name to the file's header."""

    contracts: dict[str, str] = Field(default_factory=dict)
    claims: dict[str, str] = Field(default_factory=dict)
    transactions: dict[str, str] = Field(default_factory=dict)


class Input(Section):
    """Settings for what a file leaves ambiguous."""
