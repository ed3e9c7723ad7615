"""Contract-level reserving for French decennial construction insurance.

The names of ``__all__`` are the public API; see docs/python.md. Each is imported on first use,
so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decennale.assumptions import Assumptions as Assumptions
    from decennale.errors import ClusterError as ClusterError
    from decennale.errors import DecennaleError as DecennaleError
    from decennale.errors import EstimationError as EstimationError
    from decennale.errors import InputError as InputError
    from decennale.errors import OutputError as OutputError
    from decennale.errors import StoreError as StoreError
    from decennale.intake.assumptions import read_assumptions as read_assumptions
    from decennale.intake.losses import Terms as Terms
    from decennale.notices import Notice as Notice
    from decennale.reports.backtest.page import write_backtest as write_backtest
    from decennale.reports.compare.page import write_comparison as write_comparison
    from decennale.reports.figures import charts as charts
    from decennale.reports.run.files import write_run as write_run
    from decennale.reports.score import write_score as write_score
    from decennale.reports.severity.page import write_severity as write_severity
    from decennale.reports.triangle.page import write_triangle as write_triangle
    from decennale.sample.book import make_book as make_book
    from decennale.sample.book import write_book as write_book
    from decennale.sql.runs import Run as Run
    from decennale.studies.backtest.study import backtest as backtest
    from decennale.studies.compare.study import compare as compare
    from decennale.studies.explain.study import explain as explain
    from decennale.studies.score import score as score
    from decennale.studies.severity.results import Layer as Layer
    from decennale.studies.severity.results import study_severity as study_severity
    from decennale.studies.triangle import study_triangle as study_triangle
    from decennale.workflow.demo import demo as demo
    from decennale.workflow.loading import check as check
    from decennale.workflow.loading import init as init
    from decennale.workflow.loading import load as load
    from decennale.workflow.run import list_runs as list_runs
    from decennale.workflow.run import read_run as read_run
    from decennale.workflow.run import run as run
    from decennale.workflow.signing import sign as sign

__version__ = "0.1.0"

_EXPORTS = {
    "assumptions": ["Assumptions"],
    "errors": [
        "ClusterError",
        "DecennaleError",
        "EstimationError",
        "InputError",
        "OutputError",
        "StoreError",
    ],
    "intake.assumptions": ["read_assumptions"],
    "intake.losses": ["Terms"],
    "notices": ["Notice"],
    "studies.backtest.study": ["backtest"],
    "studies.compare.study": ["compare"],
    "studies.explain.study": ["explain"],
    "studies.score": ["score"],
    "reports.score": ["write_score"],
    "workflow.demo": ["demo"],
    "workflow.loading": ["check", "init", "load"],
    "workflow.run": ["list_runs", "read_run", "run"],
    "workflow.signing": ["sign"],
    "studies.severity.results": ["Layer", "study_severity"],
    "studies.triangle": ["study_triangle"],
    "reports.backtest.page": ["write_backtest"],
    "reports.compare.page": ["write_comparison"],
    "reports.figures": ["charts"],
    "reports.run.files": ["write_run"],
    "reports.severity.page": ["write_severity"],
    "reports.triangle.page": ["write_triangle"],
    "sample.book": ["make_book", "write_book"],
    "sql.runs": ["Run"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'decennale' has no attribute {name!r}")
    return getattr(import_module(f"decennale.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
