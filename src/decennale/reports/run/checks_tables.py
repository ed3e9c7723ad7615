"""The stored tables of the model checks, put into words."""

import re
from dataclasses import dataclass
from functools import partial

import pandas as pd

from decennale.notices import Language
from decennale.reports.kit import formats
from decennale.reports.kit.labels import label, vocabulary
from decennale.reports.kit.table import Table
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

# Each table that a reader may want, in the workbook's order, with its number of key columns.
TABLES = {
    "drift": 1,
    "drift_by_year": 2,
    "association": 2,
    "frequency_groups": 1,
    "frequency_effects": 2,
    "yearly_rules": 2,
    "age_profile": 2,
    "severity_classes": 1,
    "recourse_rules": 1,
    "open_claim_rules": 2,
    "counts_by_age": 1,
    "counts_by_group": 1,
    "counts_by_year": 1,
    "past_claims": 1,
    "past_claims_by_age": 2,
    "rescaling": 1,
    "qq": 2,
    "balance": 2,
    "corrections": 1,
    "selection": 2,
    "dependence": 2,
    "thresholds": 1,
}

_COLUMNS = {
    formats.AMOUNT: "threshold scale q999 reserve_gross reserve_net capped_mean log_likelihood "
    "recomputed claims contracts contract_years gaps exceedances training_rows years from_day",
    formats.PERCENT: "share nil_share tail_share chance share_with_claim tied_share",
    formats.PERCENT_CHANGE: "gap_before gap_after net_change",
    formats.Format("percent", 2, signed=True): "assumed estimated low high",
    formats.Format("fixed", 2): "from_age to_age",
    formats.Format("fixed", 4): "distance critical_distance probability",
    formats.NUMBER: "value",
    formats.LABEL: "group severity_class",
}
_FORMATS = {name: form for form, names in _COLUMNS.items() for name in names.split()}
_MEASURED = ("actual", "fitted", "corrected", "std_error")
_CODED = ("subject", "family", "quantity", "pair", "measure", "method", "tree")
_ON_CLAIM_STATES = ("recourse_rules", "open_claim_rules")


@dataclass(frozen=True)
class Checks:
    """The checks of one run in one language. A check that was not made has no rows."""

    run: Run
    lang: Language

    def say(self, key: str, /, **values: object) -> str:
        return label(f"chk_{key}", self.lang, **values)

    def frame(self, name: str) -> pd.DataFrame:
        found = self.run.tables.get(f"check_{name}")
        return pd.DataFrame() if found is None else found

    def rows(self, name: str, column: str, *values: str) -> pd.DataFrame:
        frame = self.frame(name)
        return frame[frame[column].isin(values)] if len(frame) else frame

    def word(self, code: str) -> str:
        """A code such as ``tail`` or ``body_2``; laws and methods are named as in their study."""
        if numbered := re.fullmatch(r"(body|quantile)_(\d+)", code):
            return self.say(f"code_{numbered[1]}", number=numbered[2])
        keys = (f"{prefix}_{code}" for prefix in ("chk_code", "sev_law", "sev_method"))
        return next((label(key, self.lang) for key in keys if key in vocabulary()), code)

    def tables(self, *names: str) -> list[Table]:
        return [self.table(name) for name in names if len(self.frame(name))]

    def table(self, name: str) -> Table:
        frame = self.frame(name)
        worded = {column: frame[column].map(self.word) for column in _CODED if column in frame}
        if "factor" in frame:
            worded["factor"] = frame["factor"].map(Wording(self.lang).partition)
        if "rule" in frame:
            worded["rule"] = frame["rule"].map(partial(self._rule, own=name in _ON_CLAIM_STATES))
        measured = formats.COUNT if name.startswith("counts") else formats.NUMBER
        return Table(
            frame.assign(**worded),
            _FORMATS | ({} if name == "dependence" else dict.fromkeys(_MEASURED, measured)),
            title=self.say(name),
            note=self.say(f"{name}_note"),
            default=formats.FACTOR,
            headers=self._headers(name),
            keys=TABLES[name],
        )

    def _headers(self, name: str) -> dict[str, str]:
        """A column may have a header of its own in one table, as ``chk_<table>_<column>``."""
        frame = self.frame(name)
        keys = {column: (f"{name}_{column}", column) for column in frame.columns}
        if name == "frequency_groups" and "training_rows" not in frame:
            keys["contracts"] = (f"{name}_training_rows", "contracts")  # all that older runs count
        found = {c: [key for key in own if f"chk_{key}" in vocabulary()] for c, own in keys.items()}
        return {column: self.say(known[0]) for column, known in found.items() if known}

    def _rule(self, rule: str, *, own: bool) -> str:
        """Only our ``own`` variables are translated: a rating factor keeps the user's name."""
        if rule == "*":
            return self.say("everything")
        if own and f"term_{rule}" in vocabulary():
            return label(f"term_{rule}", self.lang)
        if own:
            rule = re.sub(r"\w+(?= [≤>=≠])", lambda name: self.say(f"state_{name[0]}"), rule)
        return Wording(self.lang).rule(rule)
