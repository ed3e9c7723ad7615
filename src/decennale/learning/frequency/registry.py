"""The frequency models, by the name that assumptions.toml gives them."""

from collections.abc import Callable
from functools import partial

from decennale.assumptions.model import Frequency
from decennale.errors import EstimationError
from decennale.learning.frequency.cart_glm import fit_cart_glm
from decennale.learning.frequency.glm import fit_glm
from decennale.learning.frequency.groups import frequency_groups
from decennale.learning.frequency.hawkes_fit import fit_hawkes
from decennale.learning.frequency.hawkes_flat import fit_hawkes_flat
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.trees import Tree

_FEWEST_CLAIMS = 30

FREQUENCY_MODELS: dict[str, Callable[[Histories, Tree, Frequency], FrequencyModel]] = {
    "hawkes_mixed": partial(fit_hawkes, excited=True, mixed=True),
    "hawkes": partial(fit_hawkes, excited=True, mixed=False),
    "mixed_poisson": partial(fit_hawkes, excited=False, mixed=True),
    "hawkes_flat": fit_hawkes_flat,
    "cart_glm": fit_cart_glm,
    "glm": fit_glm,
}


def fit_frequency(histories: Histories, settings: Frequency) -> FrequencyModel:
    if len(histories.times) < _FEWEST_CLAIMS:
        raise EstimationError(
            f"Only {len(histories.times)} claims are reported by the valuation date; a claim "
            f"frequency needs at least {_FEWEST_CLAIMS}. Load a larger book or a longer history."
        )
    groups = frequency_groups(histories, min_share=settings.min_group_share)
    return FREQUENCY_MODELS[settings.model](histories, groups, settings)
