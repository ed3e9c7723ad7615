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


def proportional_cession(programme: Programme, *, cohort: Ints, net: Floats) -> Floats:
    """The exact ceded reserve of the DOC years that have proportional treaties alone.

    Args:
        programme: The treaties.
        cohort: Each contract's.
        net: Each contract's net reserve.

    Returns:
        ``[cohort]``; NaN under an excess of loss or a stop-loss.
    """
    has_layers = programme.layer_limit.any(axis=1) | programme.stop_loss_limit.any(axis=1)
    return np.where(has_layers, np.nan, np.bincount(cohort, net * (1 - programme.retained_share)))


def reinsurance_table(
    doc_years: Ints, *, exact: Floats, exact_ceded: Floats, net: Floats, ceded: Floats
) -> Totalled:
    """Where the ceded reserve is not exact, it is the scenarios' mean, with a control variate.

    That is mean(ceded) - slope * (mean(net) - exact), where slope = cov(ceded, net) / var(net).

    Args:
        doc_years: The year of each cohort.
        exact: ``[cohort]``, the net reserve computed without simulation.
        exact_ceded: ``[cohort]``, from `proportional_cession`.
        net: ``[scenario, cohort]``, the net reserve.
        ceded: ``[scenario, cohort]``, from `ceded_draws`.

    Returns:
        The table ``reinsurance``.
    """
    varies = net.std(axis=0) > _ROUNDING_NOISE
    covariance = ((net - net.mean(axis=0)) * (ceded - ceded.mean(axis=0))).mean(axis=0)
    slope = np.divide(covariance, net.var(axis=0), out=np.zeros(len(exact)), where=varies)
    mean = ceded.mean(axis=0) - slope * (net.mean(axis=0) - exact)
    mean = np.where(np.isnan(exact_ceded), mean, exact_ceded)
    means = {"reserve_net": exact, "ceded": mean, "retained": exact - mean}
    figures = {name: with_total(values) for name, values in means.items()}
    figures |= spread_of("ceded", ceded) | spread_of("retained", net - ceded)
    return Totalled.by_doc_year(doc_years, figures)
