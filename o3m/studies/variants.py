"""Variants of a scenario: dotted paths with wildcards, and absolute or relative values for them."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import product
from typing import Any

import numpy as np

from o3m.errors import InputError, suggest
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import AnyInputs, read_any
from o3m.results.study_summaries import CaseValues
from o3m.scenario.document import parse_value
from o3m.scenario.keys import is_count
from o3m.scenario.model import Scenario, uncertain
from o3m.scenario.portfolio import AnyScenario, Portfolio
from o3m.scenario.portfolio_loading import load
from o3m.scenario.uncertain import Distribution
from o3m.streams import stream

MAX_CASES = 20_000
_MAX_IN_ALL = 10_000_000  # The KPIs of so many replications take tens of gigabytes.
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
STRATEGY = "strategy"  # This path chooses among a study's strategies, each of which sets several keys at once.


def parse_vary(flags: Sequence[str]) -> dict[str, Any]:
    """Turn `PATH=A,B,C` and `PATH=LOW..HIGH` into the `vary` argument. The values are YAML."""
    vary: dict[str, Any] = {}
    for flag in flags:
        path, _, text = (part.strip() for part in flag.partition("="))
        if not text or path in vary:
            raise InputError(f"--vary {flag}: " + ("given twice" if text else "expected PATH=A,B,C or PATH=LOW..HIGH"))
        unclear = re.search(r"(?:^|,) *(\+[\d.]+|0\d+) *(?:,|$)", text)
        if unclear:
            advice = "write +10% or x1.1 for a relative value, and numbers with no + and no thousands separator"
            raise InputError(f"--vary {path}: {unclear[1]} is unclear; {advice}")
        vary[path] = text if _range(text) else parse_value(f"[{text}]", f"--vary {path}")
    return vary


def as_flags(vary: Mapping[str, Any]) -> list[str]:
    """Turn the `vary` argument back into the flags that `parse_vary` reads."""

    def written(value: Any) -> str:
        return value if isinstance(value, str) and re.fullmatch(r"[\w.%+-]+", value) else json.dumps(value, default=str)

    return [
        f"{path}={spec if _range(spec) else ','.join(map(written, _listed(path, spec)))}" for path, spec in vary.items()
    ]


def factor_of(value: Any) -> float | None:
    """The factor that a relative value stands for, such as 1.1 for `x1.1` or `+10%`. Other values give None."""
    found = re.fullmatch(rf"x({_NUMBER})|(?=[+-])({_NUMBER})%", value) if isinstance(value, str) else None
    if found:
        return float(found[1]) if found[1] else 1 + float(found[2]) / 100
    return None


@dataclass(frozen=True)
class BaseScenario:
    """The scenario that paths and relative values refer to."""

    data: dict[str, Any]
    distributions: dict[str, Distribution]
    strategies: Mapping[str, CaseValues]

    @classmethod
    def of(cls, scenario: AnyScenario, strategies: Mapping[str, CaseValues] | None = None) -> "BaseScenario":
        distributions = {".".join(key): each for key, each in uncertain(scenario).items()}
        return cls(scenario.model_dump(), distributions, strategies or {})

    def spelled_out(self, values: CaseValues) -> Iterator[tuple[str, Any]]:
        """The paths and their values, with those of a strategy in place of its name."""
        for pattern, value in values.items():
            if pattern != STRATEGY or not self.strategies:
                yield pattern, value
            elif isinstance(value, str) and value in self.strategies:
                yield from self.strategies[value].items()
            else:
                raise InputError(f"unknown strategy {value}; {suggest(str(value), self.strategies)}")

    def matches(self, pattern: str) -> dict[str, Any]:
        """The present value at each path that the pattern matches. `*` stands for any part of one name."""
        return dict(_walk(self.data, pattern.split("."), ()))

    def numbers(self, pattern: str) -> dict[str, float]:
        return {path: value for path, value in self.matches(pattern).items() if type(value) in (int, float)}

    def rounded(self, values: CaseValues) -> Iterator[str]:
        """A note for each count that misses a relative value by more than a tenth of the change."""
        for pattern, value in self.spelled_out(values):
            factor = factor_of(value)
            if factor is None:
                continue
            for path, old in self.numbers(pattern).items():
                if abs(_fitted(path, old * factor) - old * factor) > 0.1 * abs(old * factor - old):
                    yield f"{path} is a count of {old:g}, so relative values are rounded, and some by much"

    def changes(self, values: CaseValues) -> dict[str, Any]:
        """The `set` argument that gives this variant."""
        changes: dict[str, Any] = {}
        for pattern, value in self.spelled_out(values):
            if pattern in ("seed", "replications", "name"):
                raise InputError(f"{pattern} cannot be varied: all cases of a study share it")
            found: dict[str, Any]
            factor = factor_of(value)
            if factor is not None:
                found = {path: _fitted(path, old * factor) for path, old in self.numbers(pattern).items()}
                found |= {path: each.scaled(factor) for path, each in self.distributions.items() if path in found}
            else:
                found = dict.fromkeys(self.matches(pattern) if "*" in pattern else [pattern], value)
            if not found:
                raise InputError(f"{pattern} matches no {'key' if factor is None else 'number'} of the scenario")
            twice = found.keys() & changes.keys()
            if twice:
                by_strategy = ", or by a strategy too" if self.strategies else ""
                raise InputError(f"{min(twice)} is varied by two paths{by_strategy}")
            changes |= found
        return changes

    def grid(self, vary: Mapping[str, Any]) -> list[CaseValues]:
        """Every combination of the values, with the last path changing fastest."""
        for path, values in vary.items():
            if _range(values):
                raise InputError(f"{path}: the range {values} needs --samples; for a grid, list its values")
        lists = [_listed(path, values) for path, values in vary.items()]
        check_count(int(np.prod([len(values) for values in lists], dtype=float)))
        return [dict(zip(vary, combination, strict=True)) for combination in product(*lists)]

    def hypercube(self, vary: Mapping[str, Any], samples: int, seed: int) -> list[CaseValues]:
        from scipy.stats import qmc

        check_count(samples)
        points = qmc.LatinHypercube(len(vary), rng=stream(seed, 0, "hypercube")).random(samples)
        return [self.at(vary, point) for point in points]

    def at(self, vary: Mapping[str, Any], point: Any) -> CaseValues:
        """The variant at a point of the unit cube. Lists and whole numbers are split into equal parts."""
        values: CaseValues = {}
        for (path, spec), share in zip(vary.items(), map(float, point), strict=True):
            ends = _range(spec)
            if ends is None:
                listed = _listed(path, spec)
                values[path] = listed[int(share * len(listed))]
                continue
            low, high, relative = ends
            if relative:
                values[path] = f"x{low + share * (high - low):.6g}"
            elif all(map(_counts, self.matches(path) or [path])):
                if low % 1 or high % 1:
                    raise InputError(f"{path} is a count, so the ends of {spec} must be whole numbers")
                values[path] = int(low + share * (high - low + 1))
            else:
                values[path] = low + share * (high - low)
        return values


def label(values: CaseValues) -> str:
    return ", ".join(f"{path}={shown(value)}" for path, value in values.items()) or "the base case"


def shown(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, default=str)


def read_variant(scenario: AnyScenario, base: BaseScenario, values: CaseValues, memo: InputCache) -> AnyInputs:
    changes = base.changes(values)
    try:
        inputs = read_any(load(scenario, changes), memo, scenario)
    except InputError as error:
        raise InputError(f"with {label(values)}:\n{error}".replace("--set: ", "")) from None
    return replace(inputs, warnings=[*inputs.warnings, *base.rounded(values)])


def check_count(cases: int) -> None:
    if not 1 <= cases <= MAX_CASES:
        raise InputError(f"a study needs from 1 to {MAX_CASES:,} cases, got {cases:,}")


def check_size(cases: int, replications: int) -> None:
    if cases * replications > _MAX_IN_ALL:
        raise InputError(
            f"{cases:,} cases of {replications:,} replications are more than the limit of {_MAX_IN_ALL:,} replications"
            " for a study; ask for fewer cases, or a smaller -n"
        )


def _walk(node: Any, parts: list[str], key: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if not parts:
        yield ".".join(key), node
    elif isinstance(node, dict):
        for name, inner in node.items():
            if name == parts[0] or ("*" in parts[0] and fnmatchcase(name, parts[0])):
                yield from _walk(inner, parts[1:], (*key, name))


def _counts(path: str) -> bool:
    return any(is_count(root, tuple(path.split("."))) for root in (Scenario, Portfolio))


def _fitted(path: str, value: float) -> float:
    return int(value + 0.5) if _counts(path) else value


def _listed(path: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
        raise InputError(f"{path}: expected a list of values, or a range like 2..6")
    return [each.item() if isinstance(each, np.generic) else each for each in values]


def _range(spec: Any) -> tuple[float, float, bool] | None:
    ends = [end.strip() for end in spec.split("..")] if isinstance(spec, str) else []
    factors = [factor for factor in map(factor_of, ends) if factor is not None]
    numbers = [float(end) for end in ends if re.fullmatch(_NUMBER, end)]
    if len(ends) != 2 or 2 not in (len(factors), len(numbers)):
        return None
    low, high = sorted(factors or numbers)
    return low, high, bool(factors)
