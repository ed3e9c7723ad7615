"""The Solvency II provisions and their risk margin."""

from decennale.close.solvency.risk_margin import RULES, SIGMAS, rule_in_force
from decennale.reports.kit.formats import PERCENT
from decennale.reports.kit.page import Block, Details, Headline, KeyFigure, Paragraph
from decennale.reports.run import templates
from decennale.reports.run.valuation import discounting
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_HEADLINE = ("technical_provisions", "claims_provision", "premium_provision", "risk_margin")
_CEDED = ["ceded_claims_provision", "ceded_premium_provision", "net_technical_provisions"]


def blocks(run: Run, say: Wording) -> list[Block]:
    """Nothing for a run of the first release."""
    if (table := run.tables.get("solvency")) is None:
        return []
    settings, total = run.assumptions.solvency, table.iloc[-1]
    discount = discounting(run, say)
    basis = [
        say(f"solvency_unmanifested_{settings.unmanifested}"),
        say("solvency_discounted", discount=discount) if discount else say("solvency_undiscounted"),
    ]
    if settings.unmanifested == "premium" and not run.model.get("delay"):
        basis.append(say("solvency_no_delays"))
    if total["claims_provision"] < 0:
        basis.append(say("solvency_negative"))
    return [
        Headline([KeyFigure(say(name), say.amount(total[name])) for name in _HEADLINE]),
        Paragraph(" ".join(basis)),
        say.table("solvency", table if run.assumptions.reinsurance else table.drop(columns=_CEDED)),
        Paragraph(_margin(run, say)),
        Details(
            say("risk_margin_title"),
            [say.table("risk_margin", run.tables["risk_margin"], title="")],
        ),
        Details(say("solvency_templates"), [templates.s_17_01(run, say)]),
    ]


def _margin(run: Run, say: Wording) -> str:
    settings, total = run.assumptions.solvency, run.tables["risk_margin"].iloc[-1]
    margins = {f"of_{name}": say.amount(total[f"risk_margin_{name}"]) for name in RULES}
    if settings.scr is not None:
        capital = say("solvency_own_scr", amount=say.amount(settings.scr))
    else:
        premium, reserve = (PERCENT(sigma, say.lang) for sigma in SIGMAS[settings.line])
        line = say(f"solvency_{settings.line}")
        capital = say("solvency_formula", line=line, premium=premium, reserve=reserve)
    return f"{say(f'solvency_margin_{rule_in_force(run.as_of)}', **margins)} {capital}"
