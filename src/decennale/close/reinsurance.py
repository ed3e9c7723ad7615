"""Ceded and retained reserves."""

import numpy as np
import pandas as pd

from decennale.close.cohorts import spread_of, with_total
from decennale.laws.arrays import Floats, Ints
from decennale.simulation.reinsurance import Programme
from decennale.tables import Totalled

_ROUNDING_NOISE = 1e-3  # a net reserve with no more spread than this is a constant


def ceded_draws(
    programme: Programme, claims: pd.DataFrame, *, net: Floats, ceded_by_claim: Floats
) -> Floats:
    """What is still to be ceded under all the treaties.

    Args:
        programme: The treaties.
        claims: For each reported claim, the numbers of its ``contract`` and ``cohort``, and what
            it has ``paid`` and ``recovered``.
        net: ``[scenario, cohort]``, the net reserve.
        ceded_by_claim: Its part under the treaties that apply claim by claim.

    Returns:
        ``[scenario, cohort]``, with the stop-loss added: it covers what the others leave.
    """
    contract, cohort = (claims[name].to_numpy(np.int64) for name in ("contract", "cohort"))
    to_date = (claims["paid"] - claims["recovered"]).to_numpy(float)
    retained = to_date - programme.ceded(to_date, contract, cohort)
    retained_to_date = np.bincount(cohort, retained, net.shape[1]).astype(float)
    return ceded_by_claim + programme.stop_loss(retained_to_date, net - ceded_by_claim)


def reinsurance_table(doc_years: Ints, *, exact: Floats, net: Floats, ceded: Floats) -> Totalled:
    """The ceded reserve is the scenarios' mean, with the net reserve as a control variate.

    That is mean(ceded) - slope * (mean(net) - exact), where slope = cov(ceded, net) / var(net).

    Args:
        doc_years: The year of each cohort.
        exact: ``[cohort]``, the net reserve computed without simulation.
        net: ``[scenario, cohort]``, the net reserve.
        ceded: ``[scenario, cohort]``, from `ceded_draws`.

    Returns:
        The table ``reinsurance``.
    """
    varies = net.std(axis=0) > _ROUNDING_NOISE
    covariance = ((net - net.mean(axis=0)) * (ceded - ceded.mean(axis=0))).mean(axis=0)
    slope = np.divide(covariance, net.var(axis=0), out=np.zeros(len(exact)), where=varies)
    mean = ceded.mean(axis=0) - slope * (net.mean(axis=0) - exact)
    means = {"reserve_net": exact, "ceded": mean, "retained": exact - mean}
    figures = {name: with_total(values) for name, values in means.items()}
    figures |= spread_of("ceded", ceded) | spread_of("retained", net - ceded)
    return Totalled.by_doc_year(doc_years, figures)
