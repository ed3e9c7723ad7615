"""Reading a report back as its reader sees it."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl


class Html(HTMLParser):
    """Tags, attributes and texts, and each table's rows under its caption."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts, self.drawn, self.tables = [], [], [], [], {}
        self._rows, self._tag = [], ""
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs
        self._tag = tag
        if tag == "table":
            self._rows = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._tag = ""

    def handle_data(self, data):
        if self._tag == "style" or not data.strip():
            return
        self.texts.append(data.strip())
        if self._tag == "caption":
            self.tables.setdefault(data, self._rows)
        elif self._tag in ("th", "td"):
            self._rows[-1][-1] += data
        elif self._tag == "text":
            self.drawn.append(data)

    def column(self, caption, header):
        head, *rows = self.tables[caption]
        return [row[head.index(header)] for row in rows]

    def numbers(self, caption, header):
        """Of an English page."""
        cells = (cell.replace(",", "").replace("–", "nan") for cell in self.column(caption, header))
        return [float(cell[:-1]) / 100 if cell.endswith("%") else float(cell) for cell in cells]


def without_checks(run):
    """Their charts take half of a report's time."""
    kept = {name: table for name, table in run.tables.items() if not name.startswith("check_")}
    return replace(run, tables=kept)


def page_of(folder):
    return Html((folder / "report.html").read_text(encoding="utf-8"))


def workbook_of(folder):
    return openpyxl.load_workbook(folder / "report.xlsx")


def meets(rule, rows):
    """Which rows meet a tree's rule, as a reader would apply it."""
    met = np.ones(len(rows), dtype=bool)
    for condition in rule.split(" ; ") if rule != "*" else ():
        name, sign, rest = condition.split(" ", 2)
        values, cut = rows[name], rest.removesuffix(" ∪ ∅")
        if sign == "∈":
            met &= values.isin(rest.strip("{}").split(", "))
        elif rest == "∅":
            met &= values.isna() == (sign == "=")
        else:
            inside = values <= float(cut) if sign == "≤" else values > float(cut)
            met &= inside | (values.isna() & (cut != rest))
    return np.asarray(met)
