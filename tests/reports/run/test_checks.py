import re
from dataclasses import replace

import pytest

from decennale.reports.kit.charts import Chart
from decennale.reports.kit.page import Page, render_page
from decennale.reports.kit.table import Table
from decennale.reports.run.checks import check_blocks, check_sheets


def leaves(blocks):
    for block in blocks:
        yield from leaves(block.blocks) if hasattr(block, "blocks") else [block]


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_every_table_and_chart_says_how_to_read_it(sample_run, lang):
    blocks = list(leaves(check_blocks(sample_run, lang)))
    assert 15 <= sum(isinstance(block, Chart) for block in blocks) <= 20
    assert all(block.title and block.note for block in blocks if isinstance(block, Chart | Table))


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_sheets_show_no_internal_code(sample_run, lang):
    sheets = check_sheets(sample_run, lang)
    factors = set(sample_run.tables["check_association"]["factor"])
    assert len(sheets) == len({sheet.name[:31] for sheet in sheets}) == 21
    for table in (sheet.table for sheet in sheets):
        words = [table.header(name, lang) for name in table.frame]
        words += list(
            table.frame.select_dtypes(object).drop(columns="level", errors="ignore").stack()
        )
        text = re.sub(r"\{.*?\}", "", " ".join(words))  # a user's levels are not ours
        assert set(re.findall(r"[a-z]+_\w+", text)) <= factors, table.title


def test_amounts_are_whole_euros(sample_run):
    table = check_sheets(sample_run, "en")[-1].table
    assert table.format("reserve_net", table.frame["reserve_net"])(1234.56, "en") == "1,235"


def test_the_french_page_draws_every_chart(sample_run):
    page = render_page(Page("Contrôles", check_blocks(sample_run, "fr"), lang="fr"))
    assert "Dérive calendaire" in page
    assert "Rien à afficher" not in page


def test_a_run_with_no_checks_shows_none(sample_run):
    bare = replace(sample_run, tables={"summary_by_doc": sample_run.summary})
    assert check_blocks(bare, "en") == check_sheets(bare, "en") == []
