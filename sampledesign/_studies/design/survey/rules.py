"""Which scenarios ask for a probability sample, and what cannot go with one."""

from ...._errors import InputError
from ...._model.site import Site


def is_survey(site: Site) -> bool:
    """Whether the whole design is a probability sample, with an error from its own data."""
    search = site.search
    alone = search.patterns == ("random",) and detects(site) and not obstacles(site)
    return bool(search.survey_keys) or alone


def detects(site: Site) -> bool:
    targets = (site.target, *(zone.target for zone in site.zones))
    return any(target and target.kind == "detect" for target in targets)


def obstacles(site: Site) -> list[str]:
    """What cannot go with a probability sample: each with its reason and its remedy."""
    search = site.search
    found = {
        "min_distance would redraw points that fall close together, which changes their chances: "
        "remove it from [search]": search.min_distance,
        'a target with of = "map" is about kriged values: remove of': site.objective == "map",
        "[trend] leaves a variogram of residuals, and the strata hold the trend too: remove "
        "[trend], and give the variogram of the values themselves": site.trend.count > 1,
        'borders = "soft" weights the samples by kriging: remove it from [search]': (
            search.borders == "soft"
        ),
        'estimator = "polygonal" weights the samples by where they fell: remove it from [search]': (
            search.estimator == "polygonal"
        ),
        'method = "elementary" takes the strata to be squares: remove it from [search]': (
            search.method == "elementary"
        ),
    }
    return [words for words, applies in found.items() if applies]


def check_survey(site: Site) -> None:
    if (keys := " and ".join(site.search.survey_keys)) and (found := obstacles(site)):
        raise InputError(
            "\n".join(f"[search] {keys} asks for a probability sample, but {it}." for it in found)
        )
