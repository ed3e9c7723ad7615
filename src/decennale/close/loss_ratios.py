"""Cost against premium by DOC year: to date, at ultimate, and the range around it."""

import numpy as np
import pandas as pd


def loss_ratios(contracts: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Net loss ratios, over the contracts that have a premium.

    Args:
        contracts: The table of that name.
        summary: ``summary_by_doc`` as a run holds it, with its total last.

    Returns:
        For each row of the summary, the ratios ``observed`` and ``projected``, and those at the 5%
        and 95% quantiles, ``low`` and ``high``. Scenarios cover every contract, so the last two
        are missing if a contract has no premium.
    """
    is_priced = contracts["premium"].notna()
    net = (contracts["paid"] - contracts["recovered"]).where(is_priced, 0)
    by_year = net.groupby(contracts["doc_year"]).sum()
    premium = summary["premium"].where(summary["premium"] > 0)
    ends = net_costs(summary)[["low", "high"]].div(premium if is_priced.all() else np.nan, axis=0)
    return ends.assign(
        observed=[*by_year, by_year.sum()] / premium, projected=summary["loss_ratio"]
    )


def net_costs(summary: pd.DataFrame) -> pd.DataFrame:
    """The columns of `loss_ratios` as amounts, for each row of ``summary``."""
    observed = summary["paid"] - summary["recovered"]
    return pd.DataFrame(
        {
            "observed": observed,
            "projected": summary["ultimate_net"],
            "low": observed + summary["reserve_net_p05"],
            "high": observed + summary["reserve_net_p95"],
        }
    )
