"""What is taken from copulae, which is imported on use.

Its Gumbel, Frank and Clayton log-densities are not finite under the strong dependence that joins
payment and recourse, nor its Frank one under negative dependence, and it has no Joe copula: the
Archimedean families come from our own generators.
"""

import numpy as np

from decennale.laws.arrays import Floats


def gaussian_logpdf(u: Floats, v: Floats, rho: float) -> Floats:
    from copulae import GaussianCopula

    copula = GaussianCopula(dim=2)
    copula.params = np.array([rho])
    # copulae fails on a single point, hence two spare ones.
    points = np.column_stack([np.append(rank, [0.5, 0.5]) for rank in (u, v)])
    return np.asarray(copula.pdf(points, log=True), dtype=np.float64)[:-2].reshape(u.shape)
