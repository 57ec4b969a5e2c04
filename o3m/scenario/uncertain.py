"""Inputs that are distributions: in the scenario each stands at its mean, and every replication draws its own."""

from typing import Any, Literal, Self

from pydantic import model_validator

from o3m.scenario.document import Key, RawMapping, is_distribution
from o3m.scenario.fields import Amount, Section

TAIL = 1e-4  # Draws stay this far inside the ends, so that their whole range can be validated beforehand.
_NEEDS = {
    "normal": ("mean", "std"),
    "lognormal": ("mean", "std"),
    "gamma": ("mean", "std"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
}
STRENGTH = ("loads", "strength")  # This key of a part is applied to the tables in each replication.
_FARM_KEYS = ("age_years", "rate_factor", "rate_variation", "losses")


class Distribution(Section):
    """In place of a number: a value that is drawn once for each replication."""

    distribution: Literal["normal", "lognormal", "gamma", "uniform", "triangular"]
    """The kind of probability distribution. It decides which of the other keys apply."""
    mean: float | None = None
    """For normal, lognormal and gamma: the mean of the value itself, not of its logarithm."""
    std: Amount | None = None
    """For normal, lognormal and gamma: the standard deviation of the value itself."""
    low: float | None = None
    """The lowest value, for uniform and triangular. A normal distribution is truncated here."""
    mode: float | None = None
    """For triangular: the likeliest value."""
    high: float | None = None
    """The highest value, for uniform and triangular. A normal distribution is truncated here."""
    stream: str | None = None
    """Inputs that name the same stream are high or low together. By default each has its own."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needs = _NEEDS[self.distribution]
        allowed = (*needs, "low", "high") if self.distribution == "normal" else needs
        given = self.parameters
        if not set(needs) <= given.keys() <= set(allowed):
            raise ValueError(f"a {self.distribution} distribution takes {', '.join(allowed)}; got {', '.join(given)}")
        low, high = given.get("low", -float("inf")), given.get("high", float("inf"))
        if not (low < high and low <= given.get("mode", given.get("mean", low)) <= high):
            raise ValueError("low must be below high, with the mode or mean between them")
        if self.std == 0 or (self.distribution in ("lognormal", "gamma") and given["mean"] <= 0):
            problem = "std must be above 0, and so must the mean of a lognormal or a gamma distribution"
            raise ValueError(f"{problem}; a certain input is a plain number")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return self.model_dump(exclude={"distribution", "stream"}, exclude_none=True)

    def scaled(self, factor: float) -> RawMapping:
        return self.model_dump(exclude_none=True) | {key: value * factor for key, value in self.parameters.items()}

    def centre(self) -> float:
        return float(f"{self._frozen().mean():.12g}")

    def spread(self) -> float:
        """Its standard deviation, whichever keys describe it."""
        return float(self._frozen().std())

    def quantile(self, share: float) -> float:
        return float(self.quantiles(share))

    def quantiles(self, shares: Any) -> Any:
        """The `quantile` of each share in an array."""
        import numpy as np

        return self._frozen().ppf(np.clip(shares, TAIL, 1 - TAIL))

    def _frozen(self) -> Any:
        import numpy as np
        from scipy import stats

        given = self.parameters
        low, high = given.get("low", -np.inf), given.get("high", np.inf)
        if self.distribution == "uniform":
            return stats.uniform(low, high - low)
        if self.distribution == "triangular":
            return stats.triang((given["mode"] - low) / (high - low), low, high - low)
        mean, std = given["mean"], given["std"]
        if self.distribution == "normal":
            return stats.truncnorm((low - mean) / std, (high - mean) / std, mean, std)
        if self.distribution == "gamma":
            return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
        variance = np.log1p((std / mean) ** 2)
        return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def distributions_in(node: Any, key: Key = ()) -> dict[Key, RawMapping]:
    if key and is_distribution(node):
        return {key: node}
    items = node.items() if isinstance(node, dict) else ()
    return {path: found for name, inner in items for path, found in distributions_in(inner, (*key, name)).items()}


def is_fixed(key: Key) -> bool:
    """Whether the key shapes the run or its precomputed tables, and so must be the same in every replication."""
    return key[2:] != STRENGTH and (
        len(key) == 1
        or key[:2] in (("site", "weather"), ("site", "air_density_kg_m3"))
        or key[:2] in (("economics", "tax"), ("economics", "debt"))
        or key[0] in ("end_of_life", "farms", "between_km")
        or (key[0] == "farm" and key[1] not in _FARM_KEYS)
        or (key[0] == "components" and key[2:3] == ("loads",))
        or (key[0] == "balance_of_plant" and key[2:3] not in (("failures",), ("services",)))
    )


def with_values(data: RawMapping, values: dict[Key, Any]) -> RawMapping:
    """A copy of nested mappings with other values at these keys."""
    data = dict(data)
    for (*parents, last), value in values.items():
        node = data
        for name in parents:
            node[name] = dict(node[name])
            node = node[name]
        node[last] = value
    return data
