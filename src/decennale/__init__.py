"""Contract-level reserving for French decennial construction insurance.

The names below are the public API; see docs/python.md. Each is imported on first use, so that
the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decennale.assumptions import Assumptions as Assumptions
    from decennale.projection.loading import load as load
    from decennale.projection.run import run as run

__version__ = "0.1.0"

_HOMES = {
    "Assumptions": "assumptions",
    "load": "projection.loading",
    "run": "projection.run",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'decennale' has no attribute {name!r}")
    return getattr(import_module(f"decennale.{_HOMES[name]}"), name)
