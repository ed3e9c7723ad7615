"""report.html: the parts in their order."""

from decennale.notices import Language
from decennale.reports.kit.formats import DATE
from decennale.reports.kit.page import Annex, Block, Page, Section, Summary
from decennale.reports.run import (
    assumptions,
    audit,
    calendar,
    cash,
    cohorts,
    french,
    identity,
    judgement,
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
    warnings,
)
from decennale.reports.run.checks import check_blocks
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run


def _sections(parts: dict[str, list[Block]], say: Wording) -> list[Section]:
    """A part with nothing to show has no section."""
    return [Section(say(f"section_{key}"), blocks) for key, blocks in parts.items() if blocks]


def run_page(run: Run, lang: Language, *, maker: str = "decennale") -> Page:
    """Lay out a run's report.

    Args:
        run: As stored, by this version or an earlier one.
        lang: Of its words and numbers.
        maker: Goes in the file's metadata.

    Returns:
        A summary of two printed pages, the detail of its figures, and annexes on the model.
    """
    say = Wording(lang)
    detail = {
        "more_warnings": warnings.further(run),
        "cohorts": cohorts.blocks(run, say),
        "judgement": judgement.blocks(run, say),
        "french": french.blocks(run, say),
        "valuation": valuation.blocks(run, say),
        "solvency": solvency.blocks(run, say),
        "calendar": calendar.blocks(run, say),
        "uncertainty": uncertainty.blocks(run, say) + risk.blocks(run, say),
        "one_year": one_year.blocks(run, say),
        "reinsurance": reinsurance.blocks(run, say),
        "methods": methods.blocks(run, say),
        "cash": cash.blocks(run, say),
        "profitability": profitability.blocks(run, say),
        "largest": largest.blocks(run, say),
    }
    annex = {
        "checks": check_blocks(run, lang),
        "triangles": warnings.on_triangles(run, say) + methods.annex(run, say),
        "levels": profitability.annex(run, say),
        "allocation": risk.annex(run, say),
        "convergence": uncertainty.annex(run, say),
        "settings": assumptions.annex(run, say),
        "audit": audit.blocks(run, say),
    }
    total, version = run.summary.iloc[-1], run.record["versions"]["decennale"]
    counts = {name: say.amount(total[name]) for name in ("contracts", "claims_reported")}
    scope = say("subtitle", run=run.id, extract=run.record["extract_id"], **counts)
    return Page(
        say("heading", date=DATE(run.as_of, lang)),
        [Summary(overview.blocks(run, say)), *_sections(detail, say), Annex(_sections(annex, say))],
        lang=lang,
        subtitle=f"{identity.subtitle(run, say)}\n{scope}",
        running=identity.running_foot(run, say),
        footer=say("footer", run=run.id, version=version, hash=run.record["data_hash"][:12]),
        maker=maker,
    )
