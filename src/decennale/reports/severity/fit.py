"""The content of a severity study's fit.json."""

import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from decennale import __version__
from decennale.learning.severity.fit import LawFit
from decennale.plain import to_plain
from decennale.studies.severity.kernels import KernelFit
from decennale.studies.severity.rivals import Recipe
from decennale.studies.severity.study import SeverityStudy


def fit_record(study: SeverityStudy) -> Any:
    """Plain data. What is undefined is null, and what is infinite is the text "inf"."""
    maxima, later, total = study.diagnostics.maxima, study.out_of_time, study.annual_total
    record = {
        "threshold": study.choice.threshold,
        "threshold_method": study.choice.method,
        "exceedances": study.choice.exceedances,
        "gpd": {
            **asdict(study.tail.law),
            "tail_index": study.tail.law.tail_index,
            "log_likelihood": study.tail.log_likelihood,
            "covariance": study.tail.covariance,
            "intervals": study.intervals,
            "statistics": study.tail_statistics,
            "p_values": study.tail_p_values,
        },
        "data": study.data,
        "thresholds": _records(study.methods),
        "gerstengarbe": study.diagnostics.gerstengarbe.crossing,
        "gev": maxima and {
            "block": study.diagnostics.block,
            **{name: getattr(maxima, name) for name in ("blocks", "shape", "location", "scale")},
        },
        "chosen": study.chosen,
        "law": study.law,
        "mean": study.mean,
        "sample_mean": study.data.mean,
        "risk_measures": study.risk,
        "claims_per_year": study.claims_per_year,
        "layers": [_defined(asdict(layer)) for layer in study.layers],
        "layers_by_law": _records(study.layers_by_law),
        "annual_total": total and {**vars(total), "risk": _records(total.risk)},
        "fits": [row | _parameters(study, row) for row in _records(study.comparison) or ()],
        "failures": _failures(study.rivals.failures),
        "out_of_time": later and {
            **vars(later),
            "observed": _defined(later.observed),
            "scores": _records(later.scores),
            "failures": _failures(later.failures),
        },
        "by_year": _records(study.by_year),
        "exceedances_by_year": _records(study.exceedances_by_year),
        "warnings": study.notices,
        "seed": study.seed,
        "resamples": study.resamples,
        "version": __version__,
    }  # fmt: skip
    return to_plain(record)


def _parameters(study: SeverityStudy, row: dict[str, Any]) -> dict[str, object]:
    fit = study.rivals.fits[Recipe(row["estimator"], row["join"])]
    if isinstance(fit, KernelFit):
        return {"bandwidth": fit.bandwidth}
    return {"converged": fit.converged, "law": fit.law} if isinstance(fit, LawFit) else {}


def _failures(failures: dict[Recipe, str]) -> list[dict[str, object]]:
    return [{**asdict(recipe), "reason": reason} for recipe, reason in failures.items()]


def _records(frame: pd.DataFrame | None) -> list[dict[str, Any]] | None:
    return None if frame is None else [_defined(row) for row in frame.to_dict("records")]


def _defined(row: dict[str, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}
