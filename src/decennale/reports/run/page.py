"""report.html: the parts in their order."""

from decennale.notices import Language
from decennale.reports.kit.formats import DATE
from decennale.reports.kit.page import Page, Section
from decennale.reports.run import (
    assumptions,
    audit,
    calendar,
    cash,
    cohorts,
    french,
    identity,
    largest,
    methods,
    one_year,
    overview,
    profitability,
    reinsurance,
    risk,
    solvency,
    uncertainty,
    valuation,
)
from decennale.reports.run.checks import check_blocks
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run


def run_page(run: Run, lang: Language, *, maker: str = "decennale") -> Page:
    """A part with nothing to show has no section."""
    say = Wording(lang)
    parts = {
        "cohorts": cohorts.blocks(run, say),
        "french": french.blocks(run, say),
        "valuation": valuation.blocks(run, say),
        "solvency": solvency.blocks(run, say),
        "calendar": calendar.blocks(run, say),
        "uncertainty": uncertainty.blocks(run, say),
        "one_year": one_year.blocks(run, say),
        "risk": risk.blocks(run, say),
        "reinsurance": reinsurance.blocks(run, say),
        "methods": methods.blocks(run, say),
        "cash": cash.blocks(run, say),
        "profitability": profitability.blocks(run, say),
        "largest": largest.blocks(run, say),
        "checks": check_blocks(run, lang),
        "assumptions": assumptions.blocks(run, say),
        "audit": audit.blocks(run, say),
    }
    sections = [Section(say(f"section_{key}"), blocks) for key, blocks in parts.items() if blocks]
    total, version = run.summary.iloc[-1], run.record["versions"]["decennale"]
    counts = {name: say.amount(total[name]) for name in ("contracts", "claims_reported")}
    scope = say("subtitle", run=run.id, extract=run.record["extract_id"], **counts)
    return Page(
        say("heading", date=DATE(run.as_of, lang)),
        [*overview.blocks(run, say), *sections],
        lang=lang,
        subtitle=f"{identity.subtitle(run, say)}\n{scope}",
        running=identity.running_foot(run, say),
        footer=say("footer", run=run.id, version=version, hash=run.record["data_hash"][:12]),
        maker=maker,
    )
