"""Small scenarios whose right answers are known from formulas, and which mislead a careless simulator."""

from pathlib import Path


def case(name):
    return Path(__file__).with_name(f"{name}.yaml")
