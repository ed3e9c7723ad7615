"""Rating factors: every column of the contracts that is not one of ours."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions.inputs import Input
from decennale.intake.book.leaks import Experience, comes_from_claims
from decennale.intake.book.meanings import includes_tax, is_rate, says
from decennale.intake.book.table import Table
from decennale.intake.formats.grid import Mask, matches
from decennale.intake.formats.names import fold, key, quoted
from decennale.intake.formats.problems import toml_value
from decennale.intake.formats.raw import Numbers
from decennale.notices import Notice, notice

_ID_WORD = re.compile(r"(^|[^a-z])(id|n|no|num|numero|number|ref|siren|siret)([^a-z]|$)")
_UNNAMED = re.compile(r"column \d+|Unnamed: \d+")
_TYPOGRAPHY = str.maketrans("’‘–—‑", "''---", " ")
_OF_THE_PREMIUM = r"primes?|cotisations?|premiums?|taxes?|tca|commissions?|accessoires"
_OF_THE_WORKS = r"construction|chantier|travaux|ouvrage|works|classe?|band|tranche|zone|code|type"
_MANY_LEVELS = 200
_ENOUGH_ROWS = 20


@dataclass
class Factors:
    """The rating factors as floats or as levels, and the columns that had better be ignored."""

    values: dict[str, pd.Series] = field(default_factory=dict)
    doubtful: dict[str, Notice] = field(default_factory=dict)


def read_factors(contracts: Table, known: Experience, settings: Input) -> Factors:
    """Read the other columns of the kept contracts, leaving out those that are no factor.

    Args:
        contracts: takes a warning for each doubt.
        known: the claims of each kept contract.
        settings: ``categorical`` and ``keep_factors`` are used.

    Raises:
        InputError: two columns have one name, or a decimal mark is in doubt.
    """
    found, kept = Factors(), contracts.kept()
    insisted = {key(name) for name in settings.keep_factors}
    for header in sorted(contracts.other_headers()):
        about = {"file": contracts.raw.name, "column": quoted(header)}
        if _UNNAMED.fullmatch(header):
            contracts.notices.append(notice("input_unnamed_column", **about))
            continue
        if f"{header} " in contracts.raw.columns:
            contracts.raw.find(header)  # refuses two columns of one name
        numbers, doubts = _numbers(contracts, header, kept, settings)
        if numbers is None:
            values, merged = _levels(contracts.raw.text(header).filter(kept))
            if merged:
                doubts.append(notice("input_levels_merged", count=merged, **about))
        else:
            values = pd.Series(numbers)
        if key(header) not in insisted and (reason := _no_factor(contracts, header, values, known)):
            found.doubtful[header] = reason
            contracts.notices.append(reason)
            continue
        if _is_identifier(header, values.dropna()) and key(header) not in insisted:
            found.doubtful[header] = notice("input_factor_like_id", count=values.nunique(), **about)
            doubts.append(found.doubtful[header])
        found.values[header] = values
        contracts.notices += doubts
    return found


def _no_factor(
    contracts: Table, header: str, values: pd.Series, known: Experience
) -> Notice | None:
    about = {"file": contracts.raw.name, "column": quoted(header), "header": toml_value(header)}
    if comes_from_claims(values, known):
        return notice("input_factor_from_claims", **about)
    is_amount = values.dtype != object and values.nunique() > 2 and not is_rate(header)
    if not (is_amount and says(header, _OF_THE_PREMIUM)) or says(header, _OF_THE_WORKS):
        return None
    is_wanted = includes_tax(header) and "premium" not in contracts.series
    code = "input_premium_with_tax" if is_wanted else "input_factor_from_premium"
    return notice(code, total=values.sum(), **about)


def _numbers(
    contracts: Table, header: str, kept: Mask, settings: Input
) -> tuple[Numbers | None, list[Notice]]:
    """The column as numbers, unless it holds codes (01, 2A) or words."""
    raw = contracts.raw
    text = raw.text(header).filter(kept)
    distinct = text.unique()
    is_code = key(header) in map(key, settings.categorical) or matches(distinct, r"0\d+").any()
    if is_code or not matches(distinct, r".*\d.*").any():
        return None, []
    values, faults = raw.parse_numbers(header)
    unread = np.flatnonzero(faults[0].rows & kept).tolist() if faults else []
    if not unread:
        return values[kept], []
    if len(unread) > 0.1 * (len(text) - text.null_count):
        return None, []
    row = unread[0]
    about = {"file": raw.name, "line": raw.lines[row], "column": quoted(header)}
    return None, [notice("input_factor_as_levels", value=quoted(raw.cell(row, header)), **about)]


def _levels(text: pa.Array) -> tuple[pd.Series, int]:
    """Spellings that differ by case or spacing become the most frequent, whatever the order."""
    encoded = text.dictionary_encode()
    written = encoded.dictionary.to_pylist()
    at = np.asarray(encoded.indices.fill_null(len(written)))
    tidy = [unicodedata.normalize("NFC", " ".join(level.split())) for level in written]
    counts: Counter[str] = Counter()
    for level, count in zip(tidy, np.bincount(at).tolist(), strict=False):
        counts[level] += count
    chosen: dict[str, str] = {}
    for level in sorted(counts, key=lambda level: (-counts[level], level)):
        chosen.setdefault(squeezed(level), level)
    levels = np.array([*(chosen[squeezed(level)] for level in tidy), None], dtype=object)
    return pd.Series(levels[at], dtype=object), len(counts) - len(chosen)


def squeezed(level: str) -> str:
    """What the spellings of one level have in common."""
    return unicodedata.normalize("NFKC", level).casefold().translate(_TYPOGRAPHY)


def _is_identifier(header: str, values: pd.Series) -> bool:
    distinct = values.nunique()
    if len(values) < _ENOUGH_ROWS:
        return False
    if values.dtype == object:
        return bool(distinct > min(_MANY_LEVELS, len(values) / 2))
    if distinct < len(values) / 2 or (values % 1 != 0).any():
        return False
    is_counter = values.max() - values.min() < 2 * distinct and distinct == len(values)
    return bool(is_counter or _ID_WORD.search(fold(header)))
