"""Every import that the docs of a release showed keeps working. Add to the list; never remove."""

from importlib import import_module

import pytest

SHOWN = {
    "decennale": "Layer Terms make_book study_severity write_book write_severity",
    "decennale.laws.compound": "NegativeBinomial compound",
    "decennale.laws.families.light": "Exponential",
    "decennale.laws.gpd": "GeneralizedPareto",
    "decennale.laws.law": "Law",
    "decennale.laws.layers": "price_layer",
    "decennale.laws.risk": "LawRisk law_risk_measures scenario_risk_measures",
    "decennale.plain": "from_plain",
}


@pytest.mark.parametrize("module", SHOWN)
def test_the_names_are_still_there(module):
    assert [
        name for name in SHOWN[module].split() if not hasattr(import_module(module), name)
    ] == []
