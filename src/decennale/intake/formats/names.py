"""Comparing names as people write them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_UNIT = re.compile(r"[(\[]\s*(en |in )?(€|eur|euros?|\$)\s*[)\]]|\b(en|in) (€|eur(os?)?\b)")
_SMALL_WORDS = {"d", "de", "des", "du", "l", "la", "le", "of"}
_ABBREVIATIONS = {"numero": "n", "num": "n", "no": "n", "dt": "date", "mt": "montant"}


def fold(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """What is left of a header without case, accents, spacing, small words and currency."""
    words = re.findall(r"[^\W_]+", _UNIT.sub(" ", fold(header)))
    kept = [word for word in words if word not in _SMALL_WORDS] or words
    return "".join(_ABBREVIATIONS.get(word, word) for word in kept) or header.strip()


def nearest(name: str, candidates: Iterable[str]) -> str:
    """The candidate that is spelled most like ``name``."""
    return max(candidates, key=lambda c: difflib.SequenceMatcher(a=fold(name), b=fold(c)).ratio())


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Iterable[str]) -> str:
    """The first few of some names."""
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")
