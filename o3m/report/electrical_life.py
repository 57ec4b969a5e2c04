"""The lives of converters and transformers as text for a terminal."""

import math

import pandas as pd

from o3m.report.blocks import aligned


def converter_text(table: pd.DataFrame) -> str:
    columns = {
        "slow_cycles_per_year": ("slow cycles a year", ",.0f"),
        "fast_cycles_per_year": ("fast cycles a year", ",.0f"),
    }
    threshold_k = table.attrs["settings"]["threshold_k"]
    note = f"Swings below {threshold_k:g} K do no damage. Life depends strongly on that; see --set threshold_k=10."
    return _text(table, columns, note)


def transformer_text(table: pd.DataFrame) -> str:
    columns = {
        "equivalent_hot_spot_c": ("equivalent hot spot °C", ".1f"),
        "max_hot_spot_c": ("highest °C", ".1f"),
        "dp": (f"DP after {table.attrs['years']:g} years", ",.0f"),
    }
    note = "Life ends when the {paper} paper's degree of polymerisation (DP) has fallen from {new_dp:g} to {end_dp:g}."
    return _text(table, columns, note.format(**table.attrs["settings"]))


def _text(table: pd.DataFrame, own: dict[str, tuple[str, str]], note: str) -> str:
    columns = {"damage_per_year": ("damage a year", ".3g"), **own, "coverage": ("coverage", ".1%")}
    labels = [str(name) for name in table.index.names]
    rows = [[*labels, "life, years", *(title for title, _ in columns.values())]]
    for row in table.reset_index().to_dict("records"):
        cells = (format(row[name], form) for name, (_, form) in columns.items())
        rows.append([*(str(row[label]) for label in labels), _years(row["life_years"]), *cells])
    about, ambient_c = table.attrs, table.attrs["settings"]["ambient_c"]
    ambient = "from the table" if ambient_c is None else f"{ambient_c:g} °C"
    basis = f"Steps of {about['step_s']:,} s; rated power {about['rated_kw']:,g} kW; ambient temperature {ambient}."
    return f"{aligned(rows, len(labels))}\n\n{basis}\n{note}"


def _years(life_years: float) -> str:
    return "no wear" if math.isinf(life_years) else format(life_years, ",.0f" if life_years >= 100 else ".3g")
