"""Chain-ladder in constant euros, inflated again.

Plain chain-ladder carries past inflation into the future without saying so. This one takes it
out and puts the assumed path in its place, as the contract-level reserve does.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.triangles.pattern import fit_pattern
from decennale.triangles.selection import Selection
from decennale.triangles.triangle import Triangle

# The mean price level over the periods that end so many diagonals after the last one.
PriceLevels: TypeAlias = Callable[[Ints], Floats]


def indexed_reserves(triangle: Triangle, prices: PriceLevels, selection: Selection) -> Floats:
    """Deflate each movement by its diagonal, develop, and price each future one at its own.

    Args:
        triangle: Of payments or recoveries.
        prices: Past and future price levels, in any base.
        selection: The ratios to keep. Imposed factors hold inflation, so they do not apply.

    Returns:
        The reserve of each origin in current euros; NaN where a factor is missing.
    """
    levels = prices(triangle.diagonals - triangle.last_diagonal)
    constant = triangle.priced(1 / levels)
    pattern = fit_pattern(constant, replace(selection, factors={}))
    future = np.diff(pattern.completed(constant), axis=1) * levels[:, 1 : pattern.steps + 1]
    return np.asarray(np.where(pattern.ahead(constant), future, 0.0).sum(axis=1))
