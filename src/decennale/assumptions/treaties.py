"""Reinsurance treaties."""

from decennale.assumptions.section import Section


class Treaty(Section):
    """One treaty, for a range of DOC years."""
