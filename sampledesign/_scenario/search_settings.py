"""From the `[search]` table to the settings that a study reads."""

from dataclasses import fields

from .._model.search import Search, Uncertainty
from .schema import Scenario


def search_of(scenario: Scenario) -> Search:
    search = scenario.search
    settings = {item.name: getattr(search, item.name) for item in fields(Search)}
    settings["uncertainty"] = Uncertainty(**dict(search.uncertainty))
    if search.candidates is not None:
        settings["patterns"] = ("free",)
    return Search(**settings)
