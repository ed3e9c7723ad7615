"""The assumptions of a run: in words, and key by key."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.reports.kit.formats import PERCENT
from decennale.reports.kit.page import Block, Details, Paragraph
from decennale.reports.kit.table import Table
from decennale.reports.run import judgement
from decennale.reports.run.calendar import trends_in_words
from decennale.reports.run.uncertainty import SOURCES
from decennale.reports.run.valuation import discounting
from decennale.reports.run.wording import RATE, Wording
from decennale.sql.runs import Run

# The page shows these in tables of their own.
_SHOWN_ELSEWHERE = ("overrides.", "selection[", "stress[", "reinsurance[")


def annex(run: Run, say: Wording) -> list[Block]:
    """The settings that differ from their default, then the others."""
    settings = _settings(run)
    settings = settings[~settings["setting"].str.startswith(_SHOWN_ELSEWHERE)]
    is_default = settings.pop("is_default")
    is_set = settings["value"].notna() & ~settings["value"].isin(["[]", "{}"])
    changed, kept = (
        say.table(key, settings[rows], totals=False)
        for key, rows in (("changed", ~is_default), ("kept", is_default & is_set))
    )
    return [
        Paragraph(say("all_default")) if is_default.all() else changed,
        Details(say("left_at_default"), [kept]),
    ]


def settings_table(run: Run, say: Wording) -> Table:
    """Every setting, for the workbook."""
    return say.table("settings", _settings(run), totals=False)


def in_words(run: Run, say: Wording) -> list[tuple[str, str]]:
    """Those that matter most, for the summary."""
    given, cost, lang = run.record["assumptions"], run.model["cost"], say.lang
    inflation = given["inflation"]
    rate = say("a_year", rate=RATE(run.record["future_rate"], lang))
    if inflation["future_rate"] is None and run.record["index"] != "none":
        rate = say("estimated_rate", rate=rate)
    if path := inflation["future_path"]:
        years = " · ".join(f"{year} {RATE(path[year], lang)}" for year in sorted(path))
        rate = say("rate_path", path=years, rate=rate)
    spreads = run.tables.get("uncertainty", pd.DataFrame())
    sources = [
        say(name).lower() for name in SOURCES if name in spreads and spreads[name].max() > 0.5
    ]
    frequency, tail = run.model["frequency"]["name"], say("no_tail")
    if cost["tail"]:
        claims = say.amount(cost["tail"]["exceedances"])
        tail = say("tail_above", threshold=say.amount(cost["threshold"]), claims=claims)
    return [
        (say("price_index"), say.optional(f"index_{run.record['index']}") or run.record["index"]),
        (say("future_inflation"), rate),
        (say("frequency_model"), f"{say(f'model_{frequency}')} ({frequency})"),
        (say("large_claims"), tail),
        (say("trends"), trends_in_words(run, say)),
        (say("discounting"), discounting(run, say) or say("none")),
        (say("claims_handling"), PERCENT(given["expenses"]["claims_handling"], lang)),
        (say("section_judgement"), judgement.counted(run, say)),
        (say("sources"), ", ".join(sources) or say("none")),
    ]


def _settings(run: Run) -> pd.DataFrame:
    """Values are written as in assumptions.toml, in either language."""
    defaults = dict(_flat(Assumptions().model_dump(mode="json")))
    rows = []
    for key, value in _flat(run.record["assumptions"]):
        if value is not None or key in defaults:
            text = None if value is None else json.dumps(value, ensure_ascii=False)
            rows.append((key, text, value == defaults.get(key)))
    return pd.DataFrame(rows, columns=["setting", "value", "is_default"])


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flat(item, f"{key}[{number}]")
    else:
        yield key, value
