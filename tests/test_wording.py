"""Every label, message and declared header, in both languages."""

import re
import string
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest

from decennale.notices import fill

PACKAGE = Path(str(files("decennale")))


def _pairs(node, key):
    if isinstance(node, dict) and {"en", "fr"} <= node.keys():
        yield key, node
    elif isinstance(node, dict):
        for name, inner in node.items():
            yield from _pairs(inner, f"{key}.{name}")


TEXTS = {
    key: pair
    for folder in ("messages", "tables", "reports/labels")
    for path in sorted((PACKAGE / folder).glob("*.toml"))
    for key, pair in _pairs(tomllib.loads(path.read_text("utf-8")), f"{folder}/{path.stem}")
}


def holding(pattern, lang):
    return [key for key, pair in TEXTS.items() if re.search(pattern, pair[lang], re.IGNORECASE)]


@pytest.mark.parametrize(
    ("count", "english", "french"),
    [
        (0, "0 claims", "0 sinistre"),
        (1, "1 claim", "1 sinistre"),
        (1.2, "1 claim", "1 sinistre"),
        ("1", "1 claim", "1 sinistre"),
        (2, "2 claims", "2 sinistres"),
        (1001, "1,001 claims", "1\u202f001 sinistres"),
    ],
)
def test_words_agree_with_the_count_as_shown(count, english, french):
    assert fill("{n:# claim|# claims}", "en", n=count) == english
    assert fill("{n:# sinistre|# sinistres}", "fr", n=count) == french


def test_both_languages_have_the_same_fields():
    assert len(TEXTS) > 1000
    for key, pair in TEXTS.items():
        english, french = (
            {field for _, field, _, _ in string.Formatter().parse(pair[lang])} - {None}
            for lang in ("en", "fr")
        )
        assert english == french, key


# What we no longer write in French, and what stands in its place.
DISCARDED = {
    r"classes? de sévérité": "classe de coût",
    r"(variables?|facteurs?) tarifaires?|(chaque|une|la) variable": "critère tarifaire",
    r"(^|l’|d’|un |son |chaque |cet |des )arrêtés?\b": "inventaire",
    r"fourchette|\bbandes?\b": "intervalle",
    r"(provisions? nettes?|ultimes? nets?)\b(?! de (recours|réassurance))": "net de recours",
    r"\bnomina(l|ux)|montants (sont )?courants|monnaie co": "en euros courants, ou constants",
    r"hasards? proportionnel": "risques proportionnels",
    r"valeurs? imposées?": "forçage",
    r"gros sinistre": "sinistre grave",
    r"coût de construction": "coût du chantier",
    r"valeur p\b": "p-valeur",
}


@pytest.mark.parametrize("pattern", DISCARDED, ids=DISCARDED.values())
def test_french_keeps_one_term_for_each_thing(pattern):
    assert holding(pattern, "fr") == []


def test_a_count_never_stands_before_a_fixed_plural():
    """Write {count:# claim|# claims}."""
    counts = "count|claims|contracts|rows|files|scenarios|days|losses"
    for lang in ("en", "fr"):
        assert (
            holding(rf"\{{({counts})(:,)?\}} (open |closed )?[a-zé]{{3,}}s\b|\w\(s\)", lang) == []
        )


def test_an_agreement_has_a_singular_and_a_plural():
    for key, pair in TEXTS.items():
        for lang in ("en", "fr"):
            specs = [spec or "" for _, _, spec, _ in string.Formatter().parse(pair[lang])]
            assert all(spec.count("|") == 1 for spec in specs if re.search("[|#]", spec)), key
