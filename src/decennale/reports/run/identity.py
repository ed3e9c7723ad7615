"""Whose figures these are, and whether they are signed."""

from decennale.reports.kit.formats import DATE
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run

_FINGERPRINT_SHOWN = 12  # hexadecimal digits at the foot of a page; the audit trail has them all


def status(run: Run, say: Wording) -> str:
    """The run's name and signer, or that it has none."""
    if not (signed := run.signature):
        return say("unsigned")
    day = DATE(signed.at.date(), say.lang)
    return say(
        f"status_{signed.state}",
        name=signed.name,
        by=signed.by,
        date=day,
        later=signed.superseded_by,
    )


def subtitle(run: Run, say: Wording) -> str:
    """The entity, the status and the currency."""
    insurer = run.assumptions.report
    words = [insurer.entity, status(run, say), say("in_currency", currency=insurer.currency)]
    return " · ".join(filter(None, words))


def running_foot(run: Run, say: Wording) -> str:
    """For each printed page. The date and the run come first, so that no cut can lose them."""
    words = [say("dated_run", date=DATE(run.as_of, say.lang), run=run.id), subtitle(run, say)]
    if run.signature:
        words.append(run.signature.fingerprint[:_FINGERPRINT_SHOWN])
    return " · ".join(words)


def trail(run: Run, say: Wording) -> list[tuple[str, object]]:
    """Its lines of the audit trail."""
    insurer, signed = run.assumptions.report, run.signature
    lines = {
        "entity": insurer.entity,
        "currency": insurer.currency,
        "signature": status(run, say),
        "fingerprint": signed and signed.fingerprint,
    }
    return [(say(key), value) for key, value in lines.items() if value]
