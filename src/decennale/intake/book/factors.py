"""Rating factors: every column of the contracts that is not one of ours."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa

from decennale.assumptions.inputs import Input
from decennale.intake.book.ledger import Ledger
from decennale.intake.formats.grid import Mask, matches
from decennale.intake.formats.names import fold, key, quoted
from decennale.intake.formats.raw import Numbers
from decennale.notices import Notice, notice

_ID_WORD = re.compile(r"(^|[^a-z])(id|n|no|num|numero|number|ref|siren|siret)([^a-z]|$)")
_UNNAMED = re.compile(r"column \d+|Unnamed: \d+")
_TYPOGRAPHY = str.maketrans("’‘–—‑", "''---", " ")
_MANY_LEVELS = 200
_ENOUGH_ROWS = 20


def read_factors(
    contracts: Ledger, kept: Mask, settings: Input
) -> tuple[dict[str, pd.Series], list[Notice]]:
    """Each factor for the kept rows, as floats or as levels."""
    factors, notices = {}, []
    ignored = {key(name) for name in settings.ignore_columns}
    for header in sorted(contracts.other_headers()):
        about = {"file": contracts.raw.name, "column": quoted(header)}
        if key(header) in ignored:
            continue
        if _UNNAMED.fullmatch(header):
            notices.append(notice("input_unnamed_column", **about))
            continue
        contracts.raw.find(header)  # refuses two columns of one name
        numbers, doubts = _numbers(contracts, header, kept, settings)
        if numbers is None:
            values, merged = _levels(contracts.raw.text(header).filter(kept))
            if merged:
                doubts.append(notice("input_levels_merged", count=merged, **about))
        else:
            values = pd.Series(numbers)
        if _is_identifier(header, values.dropna()):
            doubts.append(notice("input_factor_like_id", count=values.nunique(), **about))
        factors[header] = values
        notices += doubts
    return factors, notices


def _numbers(
    contracts: Ledger, header: str, kept: Mask, settings: Input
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
        chosen.setdefault(_squeezed(level), level)
    levels = np.array([*(chosen[_squeezed(level)] for level in tidy), None], dtype=object)
    return pd.Series(levels[at], dtype=object), len(counts) - len(chosen)


def _squeezed(level: str) -> str:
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
