"""Numbers as they are written in France and elsewhere, a whole column at a time."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from decennale.intake.formats.grid import Cells, Mask, as_mask, matches

_PLAIN = r"-?\d+(\.\d+)?(e[-+]?\d+)?"
_CURRENCY = r"(?i)^([-+(]?) ?(?:[€$£]|eur) ?| ?(?:[€$£]|euros?|eur)( ?[-)]?)$"
_DIGITS = r"[\d.,][\d.,' ]*(e[-+]?\d+)?"
_SIGNED = rf"[-+]? ?{_DIGITS}%?|{_DIGITS}-|\( ?{_DIGITS}%?\)"


def _grammar(mark: str, other: str) -> str:
    whole = rf"\d+|[1-9]\d?\d?(( \d\d\d)+|('\d\d\d)+|([{other}]\d\d\d)+)"
    return rf"(({whole})([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?"


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Spelling:
    """A column's numbers without their signs and units, before the decimal mark is chosen."""

    digits: pa.Array
    negative: Mask
    percent: Mask
    stored: Mask
    is_plain: bool  # nothing but digits and points, which is quicker to read
    fits: dict[str, Mask]  # for each decimal mark, the cells that it makes sense of

    def evidence(self) -> str | None:
        """The mark that most of the telling cells need."""
        point, comma = (self.fits[mark] & ~self.stored for mark in ".,")
        for_point, for_comma = (point & ~comma).sum(), (comma & ~point).sum()
        return None if for_point == for_comma == 0 else "." if for_point >= for_comma else ","

    def doubtful(self) -> Mask:
        """Cells such as 1.234, whose value depends on the mark."""
        marked = as_mask(pc.match_substring_regex(self.digits, "[.,]"))
        return marked & self.fits["."] & self.fits[","] & ~self.stored

    def could_be_plain(self) -> bool:
        """Whether a program could have written the column with decimal points.

        One that writes 850 bare would write 12.5, not 12.500.
        """
        padded = matches(self.digits, r"\d+\.\d\d0").any()
        bare = matches(self.digits, r"[1-9]\d*").any()
        return not (padded and bare) and not matches(self.digits, ".*,.*").any()

    def values(self, mark: str) -> NDArray[np.float64]:
        """NaN where a cell is missing or is no number."""
        digits = self.digits
        if not (self.is_plain and mark == "."):
            for separator in " '" + ("," if mark == "." else "."):
                digits = pc.replace_substring(digits, separator, "")
            digits = pc.if_else(self.stored, self.digits, pc.replace_substring(digits, ",", "."))
            digits = pc.if_else(self.fits[mark], digits, None)
        values = np.asarray(digits.cast(pa.float64()), dtype=np.float64)
        values = np.where(self.negative, -values, values) / np.where(self.percent, 100, 1)
        return np.where(np.isfinite(values), values + 0.0, np.nan)


def spelling(cells: Cells) -> Spelling:
    """Take a column's numbers apart."""
    text = cells.text
    plain = matches(text, _PLAIN)
    is_plain = plain.sum() == len(text) - text.null_count
    if is_plain:
        negative, percent = as_mask(pc.starts_with(text, "-")), np.zeros_like(plain)
        digits = pc.ascii_ltrim(text, "-")
    else:
        for old, new in (("[\xa0\u202f\u2009]", " "), ("[−–]", "-"), ("’", "'")):
            text = pc.replace_substring_regex(text, old, new)
        text = pc.if_else(matches(text, "- *[€$£]|[€$£] *-"), "0", text)  # accounting format
        text = pc.replace_substring_regex(text, _CURRENCY, r"\1\2")
        text = pc.if_else(matches(text, _SIGNED), text, None)
        negative, percent = matches(text, "[-(].*|.*-"), matches(text, r".*%\)?")
        digits = pc.ascii_trim(text, "-+()% ")
    stored = cells.is_number & plain
    fits = {
        mark: plain if is_plain and mark == "." else matches(digits, grammar) | stored
        for mark, grammar in _GRAMMARS.items()
    }
    return Spelling(digits, negative, percent, stored, is_plain, fits)
