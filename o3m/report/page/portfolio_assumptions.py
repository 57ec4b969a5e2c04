"""What a portfolio's result rests on: what its farms share, and the assumptions of each."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from o3m.report.page.assumptions import VARIED, Assumption, assumptions_of
from o3m.results.wording import in_words
from o3m.scenario.portfolio import SHARED_SECTIONS, Portfolio, members, split_at_farm, users_of

_NOUNS = {"vessels": "{}", "crews": "the crew {}", "ports": "the port {}", "spares": "spares for {}"}


def assumptions_of_portfolio(
    portfolio: Portfolio, turbines: Mapping[str, int], varied: Sequence[str] = ()
) -> list[Assumption]:
    """An assumption that all farms have is told once."""
    by_label: dict[tuple[str, bool], dict[str, list[str]]] = {}
    for name, farm in members(portfolio).items():
        for label, text, is_main in assumptions_of(farm, turbines.get(name), list(_varied_in(name, varied))):
            by_label.setdefault((label, is_main), {}).setdefault(text, []).append(name)
    found = list(_sharing(portfolio, {path.partition(".")[0] for path in varied}))
    for (label, is_main), texts in by_label.items():
        told = (
            text if len(names) == len(portfolio.farms) else f"{', '.join(names)}: {text}"
            for text, names in texts.items()
        )
        found.append(Assumption(label, "\n".join(told), is_main))
    return found


def _varied_in(farm: str, varied: Sequence[str]) -> Iterator[str]:
    """The paths as the farm's own scenario has them."""
    for path in varied:
        of_farm, key = split_at_farm(path.split("."))
        if not of_farm or fnmatchcase(farm, of_farm[1]):
            yield ".".join(key)


def _sharing(portfolio: Portfolio, varied_sections: set[str]) -> Iterator[Assumption]:
    shared = [
        _NOUNS[section].format(in_words(".".join(name)))
        + ("" if len(farms) == len(portfolio.farms) else f" (by {' and '.join(farms)})")
        for (section, *name), farms in users_of(portfolio).items()
    ]
    changes = "; the study varies this" if varied_sections.intersection(SHARED_SECTIONS) else ""
    yield Assumption("Shared", (", ".join(shared) or "nothing") + changes, True)
    distances = [f"{a} to {b} {km:g} km" for a, others in portfolio.between_km.items() for b, km in others.items()]
    if distances:
        yield Assumption("Between farms", VARIED if "between_km" in varied_sections else ", ".join(distances))
    split = VARIED if "split_costs_by" in varied_sections else f"split by {portfolio.split_costs_by}"
    yield Assumption("Shared costs", split)
