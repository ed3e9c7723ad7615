"""The wording of a severity study, whose labels all start with ``sev_``."""

import dataclasses
from dataclasses import dataclass

import pandas as pd

from decennale.laws.families import Family
from decennale.laws.law import Law
from decennale.laws.spliced import Spliced
from decennale.laws.truncated import Truncated
from decennale.notices import Language
from decennale.reports.kit.formats import NUMBER, Format
from decennale.reports.kit.labels import label
from decennale.reports.kit.table import Table
from decennale.studies.severity.rivals import EMPIRICAL, Recipe


@dataclass(frozen=True)
class Words:
    lang: Language

    def __call__(self, key: str, /, **values: object) -> str:
        """A label, with its numbers written as the language does."""
        written = {name: NUMBER(value, self.lang) for name, value in values.items()}
        return label(f"sev_{key}", self.lang, **written)

    def recipe(self, recipe: Recipe) -> str:
        name = self(f"law_{recipe.estimator}")
        if recipe.estimator == EMPIRICAL:
            return name
        return self(f"join_{recipe.join}", body=name) if recipe.join else name

    def parameters(self, law: Law) -> str:
        """Under the names that fit.json gives them."""
        while isinstance(law, Spliced | Truncated):
            law = law.body if isinstance(law, Spliced) else law.law
        if not (isinstance(law, Family) and dataclasses.is_dataclass(law)):
            return ""
        pairs = dataclasses.asdict(law).items()
        return " · ".join(f"{name} {NUMBER(value, self.lang)}" for name, value in pairs)

    def table(
        self,
        frame: pd.DataFrame,
        formats: dict[str, Format] | None = None,
        *,
        title: str = "",
        note: str = "",
    ) -> Table:
        """A table with our own headers, where a recipe's two columns become its name."""
        if "estimator" in frame:
            recipes = map(Recipe, frame["estimator"], frame["join"])
            frame = frame.drop(columns="join").assign(estimator=list(map(self.recipe, recipes)))
        headers = {name: self(name) for name in frame}
        return Table(frame, formats or {}, title=title, note=note, headers=headers)
