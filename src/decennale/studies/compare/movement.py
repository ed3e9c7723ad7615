"""The movement table, in whole cents."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.tables import TOTAL

STEPS = (
    "expected_run_off",
    "experience",
    "new_contracts",
    "index",
    "refitted_model",
    "changed_assumptions",
)
COLUMNS = ("opening", *STEPS, "closing")


def _apportioned(amounts: Floats) -> Ints:
    """Cents that add up to the rounded total, each less than a cent from its amount."""
    exact = 100 * amounts
    cents = np.floor(exact).astype(np.int64)
    spare = round(float((exact - cents).sum()))
    cents[np.argsort(cents - exact, kind="stable")[:spare]] += 1
    return cents


def in_cents(exact: pd.DataFrame) -> pd.DataFrame:
    """From COLUMNS by DOC year to a table with a total, whose rows and columns add up exactly.

    A run is rounded alike whether it opens or closes a table. What rounding leaves over in a row
    goes to its largest step, or to the table's, so that a step that did not move stays at zero.
    """
    opening, closing = (_apportioned(exact[name].to_numpy()) for name in ("opening", "closing"))
    steps = np.rint(100 * exact[list(STEPS)].to_numpy()).astype(np.int64)
    sizes = np.abs(steps)
    largest = np.where(sizes.any(axis=1), sizes.argmax(axis=1), sizes.sum(axis=0).argmax())
    steps[np.arange(len(steps)), largest] += closing - opening - steps.sum(axis=1)
    cents = np.column_stack([opening, steps, closing])
    table = pd.DataFrame(np.vstack([cents, cents.sum(axis=0)]) / 100, columns=list(COLUMNS))
    table.insert(0, "doc_year", [*map(str, exact.index), TOTAL])
    return table
