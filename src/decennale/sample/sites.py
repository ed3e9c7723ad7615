"""Building sites: their rating factors, true classes and premiums."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.sample.prices import Prices
from decennale.sample.units import YEAR, Flags, Reals, Wholes, dates, year_of
from decennale.sample.worlds import LATEST_ACCEPTANCE, Period, World

NEW_BUSINESS_YEARS = 5
LONGEST_WORKS = 1095
UNRECORDED_ACCEPTANCE = 0.1

# Share of sites, median construction cost in constant euros, premium rate on that cost.
TYPES = {
    "maison individuelle": (0.28, 220e3, 0.0030),
    "logement collectif": (0.30, 1_800e3, 0.0062),
    "équipement public": (0.13, 1_500e3, 0.0042),
    "bureaux": (0.12, 1_400e3, 0.0042),
    "bâtiment industriel": (0.11, 900e3, 0.0042),
    "bâtiment agricole": (0.06, 200e3, 0.0030),
}
FLATS = list(TYPES).index("logement collectif")
COMMERCIAL = ("équipement public", "bureaux", "bâtiment industriel")
SOUTH = ("Occitanie", "Provence-Alpes-Côte d'Azur")
REGIONS = (*SOUTH, "Auvergne-Rhône-Alpes", "Bretagne", "Grand Est", "Île-de-France", "Normandie")
SUBSCRIBERS = ("collectivité", "entreprise", "particulier", "promoteur")
OCCASIONAL_BUILDERS = ("collectivité", "particulier")


@dataclass(frozen=True)
class Sites:
    """All contracts in order of opening, those after the valuation too. Classes count from 0."""

    doc: Wholes
    acceptance: Wholes
    acceptance_recorded: Flags
    terms: pd.DataFrame  # premium and rating factors, as the insurer holds them
    limit: Reals  # the construction cost in constant euros
    frequency_class: Wholes
    severity_class: Wholes
    quality: Reals  # on the baseline: the site's own, times that of its DOC year
    recourse_chance: Reals  # relative to that of the base world

    def opened_by(self, day: int) -> int:
        return int(np.searchsorted(self.doc, day, side="right"))

    def table(self, day: int) -> pd.DataFrame:
        """The contracts table as it stood on that day, without its ids."""
        shown = self.acceptance_recorded & (self.acceptance <= day)
        calendar = pd.DataFrame(
            {"doc_date": dates(self.doc), "acceptance_date": dates(self.acceptance, shown=shown)}
        )
        return calendar.join(self.terms).head(self.opened_by(day)).copy()


def draw_sites(
    contracts: int, world: World, period: Period, prices: Prices, rng: np.random.Generator
) -> Sites:
    """Open that many sites evenly over the period, and go on at the same pace after it."""
    doc = _openings(contracts, period, rng)
    count = len(doc)
    shares, medians, premium_rates = np.array(list(TYPES.values())).T
    kind = rng.choice(len(TYPES), size=count, p=shares)
    progress = np.clip((doc - period.middle) / (period.last - period.middle), 0, 1)
    kind[rng.random(count) < world.shift_to_flats * progress] = FLATS

    inflation = prices.factor(doc)
    size = np.clip(medians[kind] * rng.lognormal(0, 0.8, count), 30e3, 50e6)
    construction_cost = (size * inflation).round(-2)
    limit = construction_cost / inflation
    premium = (600 + premium_rates[kind] * limit) * rng.lognormal(0, 0.15, count) * inflation
    terms = pd.DataFrame(
        {
            "premium": premium.round(2),
            "construction_cost": construction_cost.astype(np.int64),
            "construction_type": np.array(list(TYPES), dtype=object)[kind],
            "region": rng.choice(np.array(REGIONS, dtype=object), count),
            "subscriber_type": rng.choice(np.array(SUBSCRIBERS, dtype=object), count),
            "framework_agreement": rng.choice(
                np.array(["non", "oui"], dtype=object), count, p=[0.7, 0.3]
            ),
        }
    )
    works = 450 * (limit / 1e6) ** 0.2 * rng.lognormal(0, 0.3, count)
    sigma = world.quality_sigma

    # Habits draw from a stream of their own, so that the rest of a seed's book stays the same.
    (habits,) = rng.spawn(1)
    late = habits.random(count) < world.late_acceptance
    stalled = late * (habits.uniform(1, LATEST_ACCEPTANCE, count) * YEAR).astype(np.int64)
    year = year_of(doc) - year_of(np.array(period.first))
    vintage = habits.lognormal(-(world.vintages**2) / 2, world.vintages, year.max() + 1)
    occasional = terms["subscriber_type"].isin(OCCASIONAL_BUILDERS).to_numpy()
    weaker = occasional == (world.recourse_by_factor > 0)
    return Sites(
        doc=doc,
        acceptance=doc + np.clip(works, 60, LONGEST_WORKS).astype(np.int64) + stalled,
        acceptance_recorded=rng.random(count) >= UNRECORDED_ACCEPTANCE,
        terms=terms,
        limit=limit,
        frequency_class=_frequency_class(terms, limit),
        severity_class=_severity_class(terms, limit),
        quality=rng.lognormal(-(sigma**2) / 2, sigma, count) * vintage[year],
        recourse_chance=1 - abs(world.recourse_by_factor) * weaker,
    )


def _openings(contracts: int, period: Period, rng: np.random.Generator) -> Wholes:
    end = period.last + 1
    ahead = int(NEW_BUSINESS_YEARS * YEAR)
    later = round(contracts * ahead / (end - period.first))
    days = [rng.integers(period.first, end, contracts), rng.integers(end, end + ahead, later)]
    return np.sort(np.concatenate(days))


def _frequency_class(terms: pd.DataFrame, cost: Reals) -> Wholes:
    flats = terms["construction_type"] == "logement collectif"
    southern_developer = terms["region"].isin(SOUTH) & (terms["subscriber_type"] == "promoteur")
    framework = (terms["framework_agreement"] == "oui") & ~flats
    score = np.digitize(cost, [150e3, 400e3, 1_000e3]) + flats + southern_developer - framework
    classes: Wholes = score.clip(0, 4).to_numpy(np.int64)
    return classes


def _severity_class(terms: pd.DataFrame, cost: Reals) -> Wholes:
    score = np.digitize(cost, [1_500e3, 4_000e3]) + terms["construction_type"].isin(COMMERCIAL)
    classes: Wholes = score.clip(0, 2).to_numpy(np.int64)
    return classes
