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
    from decennale.projection.backtest.study import backtest as backtest
    from decennale.projection.compare.study import compare as compare
    from decennale.projection.demo import demo as demo
    from decennale.projection.loading import check as check
    from decennale.projection.loading import init as init
    from decennale.projection.loading import load as load
    from decennale.projection.run import list_runs as list_runs
    from decennale.projection.run import read_run as read_run
    from decennale.projection.run import run as run
    from decennale.projection.severity import Layer as Layer
    from decennale.projection.severity import study_severity as study_severity
    from decennale.projection.triangles.study import study_triangle as study_triangle
    from decennale.reports.backtest import write_backtest as write_backtest
    from decennale.reports.compare import write_comparison as write_comparison
    from decennale.reports.run_files import write_run as write_run
    from decennale.reports.severity import write_severity as write_severity
    from decennale.reports.triangle import write_triangle as write_triangle
    from decennale.sample.book import make_book as make_book
    from decennale.sample.book import write_book as write_book
    from decennale.sql.runs import Run as Run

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
    "projection.backtest.study": ["backtest"],
    "projection.compare.study": ["compare"],
    "projection.demo": ["demo"],
    "projection.loading": ["check", "init", "load"],
    "projection.run": ["list_runs", "read_run", "run"],
    "projection.severity": ["Layer", "study_severity"],
    "projection.triangles.study": ["study_triangle"],
    "reports.backtest": ["write_backtest"],
    "reports.compare": ["write_comparison"],
    "reports.run_files": ["write_run"],
    "reports.severity": ["write_severity"],
    "reports.triangle": ["write_triangle"],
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
