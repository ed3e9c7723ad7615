"""The content of assumptions.toml. Every key has a default."""

from decennale.assumptions.french import Psnem
from decennale.assumptions.inputs import Columns, Input, Ledger
from decennale.assumptions.model import (
    Cost,
    Frequency,
    HistorySettings,
    Inflation,
    Overrides,
    Recourse,
    Reported,
)
from decennale.assumptions.section import Section
from decennale.assumptions.selection import Selections
from decennale.assumptions.solvency import Solvency
from decennale.assumptions.treaties import Treaties
from decennale.assumptions.triangles import Triangles
from decennale.assumptions.valuation import (
    Discount,
    Expenses,
    Report,
    Risk,
    Stress,
    Uncertainty,
)


class Assumptions(Section):
    """One file serves every command."""

    input: Input = Input()
    columns: Columns = Columns()
    ledger: Ledger = Ledger()
    history: HistorySettings = HistorySettings()
    inflation: Inflation = Inflation()
    frequency: Frequency = Frequency()
    cost: Cost = Cost()
    recourse: Recourse = Recourse()
    reported: Reported = Reported()
    overrides: Overrides = Overrides()
    uncertainty: Uncertainty = Uncertainty()
    discount: Discount = Discount()
    expenses: Expenses = Expenses()
    psnem: Psnem = Psnem()
    solvency: Solvency = Solvency()
    report: Report = Report()
    triangles: Triangles = Triangles()
    risk: Risk = Risk()
    selection: Selections = ()
    stress: tuple[Stress, ...] = ()
    reinsurance: Treaties = ()
