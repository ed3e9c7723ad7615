"""A file of development factors that the actuary imposes."""

import re
from collections.abc import Sequence

import numpy as np

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.names import quoted
from decennale.intake.formats.tables import Source, read_table
from decennale.intake.triangles.headers import DEVELOPMENT, amount_column, labels_of
from decennale.intake.triangles.labels import age_of

_AGE = ("from_months", "from", "de", "months", "mois", "step", "étape", *DEVELOPMENT)
_FACTOR = ("factor", "factors", "facteur", "facteurs", "ldf", "coefficient", "selected", "retenu")
_TO = re.compile(r"\s*(?:->|[-–→/>]|\bto\b|\bà\b)\s*")


def read_factors(source: Source, *, ages: Sequence[float], settings: Input) -> dict[float, float]:
    """Read factors by step, down a column or across one row. An empty cell imposes nothing.

    A step is named by the age in months at which it starts (12, or 12-24). If every step has an
    entry, they may instead be numbered, or not named at all.

    Args:
        source: A file or a frame, such as an edited factors.csv.
        ages: In months, the start of each of the triangle's steps.
        settings: How files are read.

    Returns:
        The factors, by the age in months at which their step starts.

    Raises:
        InputError: If a factor is not positive, or a step is unknown or comes twice.
    """
    table = read_table(source, settings=settings, expected=[*_AGE, *_FACTOR], label="the factors")
    across = [column for column in table.columns if _start(column) is not None]
    if len(table) == 1 and across:
        labels, values = across, np.concatenate([table.numbers(column) for column in across])
        places = [table.where(0, column) for column in across]
    else:
        side = next(filter(None, map(table.find, _AGE)), None)
        if side is None and len(table.columns) == 2:
            side = table.columns[0]
        column = amount_column(table, [_FACTOR], "--factors", [side])
        values, rows = table.numbers(column), range(len(table))
        labels = labels_of(table, side, rows) if side else [str(row) for row in rows]
        places = [table.where(row) for row in rows]
    starts = np.array([_start(label) for label in labels], dtype=float)
    if len(starts) == len(ages) and starts[0] <= 1 and (np.diff(starts) == 1).all():
        starts = np.array(ages)
    factors: dict[float, float] = {}
    for place, label, start, value in zip(places, labels, starts, values, strict=True):
        if np.isnan(value):
            continue
        if not np.isclose(ages, start, atol=0.5, rtol=0).any():
            raise InputError(
                f"{place}: no step starts at {quoted(label)} months. Name each in a column "
                f"from_months, among {', '.join(f'{age:g}' for age in ages)}; a factor beyond the "
                "last age goes in --tail."
            )
        if value <= 0 or factors.setdefault(float(start), float(value)) != value:
            raise InputError(f"{place}: give each step one factor, above zero.")
    if not factors:
        raise InputError(f"{table.name} holds no factor. Give the columns from_months and factor.")
    return factors


def _start(label: str) -> float | None:
    return age_of(_TO.split(label.strip())[0])
