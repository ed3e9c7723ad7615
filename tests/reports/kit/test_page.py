import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from decennale.notices import Notice
from decennale.reports.kit import charts, page
from decennale.reports.kit.charts import Axis, Chart
from decennale.reports.kit.drawing import draw
from decennale.reports.kit.formats import AMOUNT, PERCENT, YEAR
from decennale.reports.kit.table import Table

ODD = '<script>x</script> $a^$ id="b"'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data.strip())


def every_block():
    x, y = [1, 2, 3], [2.0, np.nan, -1.0]
    layers = [
        [charts.Band(x, y, x, ODD), charts.Line(x, y, ODD), charts.Rule(ODD, y=1)],
        [charts.Scatter(x, y), charts.Rule()],
        [charts.Bars([ODD, "b", "c"], {ODD: y, "other": x}, stacked=True)],
        [charts.Histogram([1, 2], x)],
        [charts.Waterfall(["a", ODD, "c"], [5, -2, 3])],
        [charts.Line(pd.date_range("2020-01-01", periods=3), x)],
    ]
    figures = [Chart(ODD, layer, y=Axis(ODD)) for layer in layers]
    blocks = [
        page.Headline([page.KeyFigure(ODD, ODD, ODD)]),
        page.Warnings([Notice("code", ODD, ODD)]),
        page.Section(ODD, [page.Paragraph(ODD), page.Row(figures), page.Facts([(ODD, ODD)])]),
        page.Section(ODD, [page.Details(ODD, [Table(pd.DataFrame({ODD: [ODD]}), title=ODD)])]),
        page.Preformatted(ODD),
    ]
    return page.Page(ODD, blocks, subtitle=ODD, footer=ODD)


@pytest.fixture(scope="module")
def html():
    return page.render_page(every_block())


def test_text_stays_text(html):
    parsed = Parsed(html)
    assert "script" not in parsed.tags
    assert all(ODD in Parsed(svg).texts for svg in re.findall("<svg.*?</svg>", html))
    assert parsed.tags.count("svg") == 6


def test_every_reference_is_to_one_place_in_the_file(html):
    attributes = Parsed(html).attributes
    ids = [value for name, value in attributes if name == "id"]
    links = [value for name, value in attributes if name.endswith(("href", "src"))]
    links += re.findall(r"url\((.*?)\)", html)
    assert len(ids) == len(set(ids))
    assert set(links) <= {f"#{name}" for name in ids}


def test_the_same_page_gives_the_same_text(html):
    assert page.render_page(every_block()) == html


def test_a_wide_table_is_cut_into_panels_that_lose_nothing():
    cells = np.arange(48).reshape(2, 24) + 10_000_000
    frame = pd.DataFrame(cells).assign(doc_year=[2020, "total"])[["doc_year", *range(24)]]
    html = page.render_page(page.Page("t", [Table(frame, default=AMOUNT)]))
    parsed = Parsed(html)
    assert parsed.tags.count("table") == parsed.texts.count("2020") == 3
    assert html.count('<tr class="total">') == 3
    assert all(parsed.texts.count(f"{cell:,}") == 1 for cell in cells.flat)


def test_ticks_follow_the_language():
    line = charts.Line([2020, 2021, 2022], [0.0, 0.01, 0.025])
    chart = Chart("t", [line], x=Axis(format=YEAR), y=Axis(format=PERCENT))
    assert {"2021", "1,5\u202f%"} <= set(Parsed(draw(chart, "fr", "a").svg).texts)
    chart = Chart("t", [charts.Line([0, 1], [0, 2.5e6])])
    assert "1.5M" in Parsed(draw(chart, "en", "a").svg).texts


@pytest.mark.parametrize("values", [[], [np.nan, np.inf], [0.0, -1.0]])
def test_a_chart_with_nothing_to_draw_says_so(values):
    chart = Chart("t", [charts.Line(range(len(values)), values)], y=Axis(log=True))
    assert "Nothing to show" in page.render_page(page.Page("t", [chart]))


def test_a_crowd_of_points_stays_small():
    values = np.random.default_rng(1).lognormal(size=200_000)
    chart = Chart("t", [charts.Scatter(values, values)], x=Axis(log=True), y=Axis(log=True))
    assert 150 < draw(chart, "en", "a").svg.count("<use") < 300
