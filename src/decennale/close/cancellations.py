"""The reserve held for contracts that were probably cancelled."""

import pandas as pd

from decennale.notices import Notice, notice


def cancelled_notices(contracts: pd.DataFrame) -> list[Notice]:
    """Warn of claim-free contracts with no positive premium, which are valued like any other.

    Args:
        contracts: the run's table of that name.

    Returns:
        One warning with their reserve; none if they hold none, or if no contract has a premium.
    """
    premium = contracts["premium"]
    cancelled = contracts[(premium <= 0) & (contracts["claims_reported"] == 0)]
    gross, net = (cancelled[name].sum() for name in ("reserve_gross", "reserve_net"))
    if not (gross > 0 and (premium > 0).any()):
        return []
    return [notice("cancelled_contracts_reserved", count=len(cancelled), gross=gross, net=net)]
