"""Sizes well above real use. Past them a file is refused before it fills the memory."""

from decennale.errors import InputError

LIMITS = {
    "bytes once unpacked": 2_000_000_000,
    "rows": 20_000_000,
    "columns": 2_000,
    "cells": 200_000_000,
    "cells in a sheet": 30_000_000,
    "bytes in a line": 2_000_000,
    "characters in a cell": 10_000,
}


def require_within(where: str, unit: str, size: int) -> None:
    """Refuse a size past its limit."""
    if size > LIMITS[unit]:
        raise InputError(
            f"{where}: more than {LIMITS[unit]:,} {unit}, which is the limit. Check that this is "
            "the right file, and export only the rows and columns that are needed."
        )


def require_shape(where: str, *, rows: int, columns: int) -> None:
    """Refuse a table that is too long, too wide or too large."""
    require_within(where, "rows", rows)
    require_within(where, "columns", columns)
    require_within(where, "cells", rows * columns)
