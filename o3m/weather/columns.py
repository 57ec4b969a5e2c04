"""What a weather file's headers mean. A header counts only if every word of it is understood.

That is what keeps gusts, deviations, swell and wave directions from passing for wind and wave height.
"""

import re
from typing import NamedTuple

from o3m.tables import Table, column_key

FOOT_M = 0.3048
WIND_UNITS = {
    "m/s": 1.0,
    "km/h": 1 / 3.6,
    "knots": 1852 / 3600,
    "mph": 0.44704,
    "ft/s": FOOT_M,
    "cm/s": 0.01,
    "0.1 m/s": 0.1,
}
WAVE_UNITS = {"m": 1.0, "ft": FOOT_M, "cm": 0.01}
DIRECTION_UNITS = {"deg": 1.0, "rad": 57.29577951308232}

_SPELLINGS = {  # the first that matches counts
    "0.1 m/s": r"0[.,]1 ?m/s",
    "km/h": r"km ?[/_ ]?hr?( ?-1)?|kph",
    "cm/s": r"cm ?[/_ ]?s( ?-1)?",
    "ft/s": r"ft ?[/_]s|fps",
    "m/s": r"(m|met(er|re)s?)( ?[/_. ] ?| per )?s(ec(ond)?)?( ?(\*\*|\^)?-1|⁻¹)?|mps",
    "knots": r"knots?|kts?|kn",
    "mph": r"mph|mp/h",
    "deg": r"deg(rees?)?(_?t(rue)?)?|°|grad",
    "rad": r"rad(ians?)?",
}
_LENGTHS = {"m": r"m|met(er|re)s?", "ft": r"ft|feet", "cm": r"cm"}
_FILLER = "avg|ave|average|mean|mittel|at|above|ground|agl|msl|amsl|lat|level|of|the|component|corrected|ch|anem|vane"
_BOOM = r"[nsew]{1,2}|[abc]|north|south|east|west"
_NAMES = {
    "wind": r"(horizontal)?(wind)?(speed|spd|velocity|vel)|wind|ws|wspd?|wnds?pd|fh|ff|si"
    r"|windgeschwindigkeit|windsnelheid",
    "direction": r"(wind)?(from)?(direction|dir)|wd|wdir|windrichtung|windrichting|dd",
    "u": r"u(wind)?|windu|eastwardwind|ugrd",
    "v": r"v(wind)?|windv|northwardwind|vgrd",
    "wave": r"(sig(n|nificant)?|signifikante)?(waveheight|waveht|wellenhöhe|wellenhoehe)(hs|hm0|significant)?"
    r"|hs|hsig|swh|wvht|v?hm0|golfhoogte|seasurfacewavesignificantheight|significantheightcombinedwindwavesandswell",
}


class Meaning(NamedTuple):
    position: int
    header: str
    quantity: str | None
    unit: str | None  # a known unit, other text that stands where a unit would, or None
    height_m: float | None


def meanings(table: Table) -> list[Meaning]:
    found = [interpret(n, header, table.unit(n)) for n, header in enumerate(table.headers)]
    keys = [column_key(header) for header in table.headers]
    if "yyyymmdd" in keys and "fh" in keys:  # KNMI: the hourly mean, in tenths
        found = [each._replace(quantity=None) if key == "ff" else each for key, each in zip(keys, found, strict=True)]
    if "yyyymmdd" in keys:
        found = [
            each._replace(unit="0.1 m/s") if key in ("fh", "ff") else each
            for key, each in zip(keys, found, strict=True)
        ]
    if "mess_datum" in keys:  # DWD: the 10 of FF_10 is minutes
        named = {"f": "wind", "ff_10": "wind", "d": "direction", "dd_10": "direction"}
        found = [each._replace(quantity=named.get(key), height_m=None) for key, each in zip(keys, found, strict=True)]
    if stated := re.search(r'"height_m": ([\d.]+)', "".join(table.preamble)):  # from `o3m weather sample`
        found = [each._replace(height_m=each.height_m or float(stated[1])) for each in found]
    for position, key in enumerate(keys):
        if key in ("value", "wert"):  # FINO: one quantity per file, named above the table or in the file's name
            found[position] = _named_elsewhere(table, position)
    if any(re.match(r"wave|hs|hm0|swh|wvht|tp$|sig", key) for key in keys):  # then a bare direction may be the waves'
        bare = [re.fullmatch(r"(mean_)?dir(ection)?(_deg\w*)?", key) for key in keys]
        found = [each._replace(quantity=None) if unclear else each for unclear, each in zip(bare, found, strict=True)]
    return found


def _named_elsewhere(table: Table, position: int) -> Meaning:
    above = "\n".join(table.preamble)
    unit = re.search(r"(?im)^\W*(?:unit|einheit)\W+(\S.*?)[\s,]*$", above)
    titles = re.findall(r"(?im)^\W*(?:parameter|title|titel)\W+(.*?)[\s,]*$", above)
    titles.append(re.sub(r"(?i)fino ?\d|\d{8}", "", table.path.stem))
    found = [interpret(position, title, unit[1] if unit else table.unit(position)) for title in titles]
    known = [each for each in found if each.quantity] or found
    height_m = next((each.height_m for each in known if each.height_m), None)
    return known[0]._replace(header=table.headers[position], height_m=height_m)


def interpret(position: int, header: str, unit_row: str = "") -> Meaning:
    brackets = re.findall(r"[(\[]([^)\]]*)[)\]]", header)
    name = re.sub(r"[(\[][^)\]]*[)\]]", " ", header)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name.replace("mS", "m S")).casefold()
    unit = None
    for label in (text.casefold().strip(" ()[]") for text in (*brackets, unit_row)):
        label = re.sub(r"\s*\b(avg|mean|smp|wvc)$", "", label)
        if re.fullmatch(r"(at )?\d+(\.\d+)? ?m|hs|hm0|max|min|std|sd|gust|swell", label):
            name += f" {label}"
        elif label not in ("", "-"):
            unit = unit or _unit(label, _SPELLINGS | _LENGTHS) or label
    for known, spelling in _SPELLINGS.items():
        pattern = rf"(?<![a-z])(?:{spelling})(?![a-z])"
        if known == "m/s":  # 80mS and 80 m S are a height and a boom; 80_ms ends in a unit
            pattern = rf"(?<!\d)(?<!\d[ _]){pattern}|(?<=\d[ _])(ms|m/s)(?![a-z])"
        name, found = re.subn(pattern, " ", name)
        unit = unit or (known if found else None)
    name = re.sub(r"hm_?0", "hmzero", name)
    height_m = None
    if height := re.search(rf"(\d+(?:\.\d+)?)[ _]?(m|met(?:er|re)s?|ft)(?:{_BOOM})?(?![a-z])", name):
        height_m = float(height[1]) * (FOOT_M if height[2] == "ft" else 1)
        name = name.replace(height[0], " ", 1)
    elif bare := re.search(r"(?<!ch)(?<!ch )(?<!\d)[1-9]\d\d?(?!\d)", name):  # u10, ws100; one digit numbers a sensor
        height_m = float(bare[0])
    words = re.findall(r"[^\W\d_]+", name)
    words[1:] = [word for word in words[1:] if not (height_m and re.fullmatch(_BOOM, word))]
    words = [word for word in words if not re.fullmatch(_FILLER, word)]
    if len(words) > 1 and (length := _unit(words[-1], _LENGTHS)):
        unit, words = unit or length, words[:-1]
    joined = "".join(words)
    if not joined:  # loggers name a channel by its sensor and unit alone
        joined = "ws" if "anem" in name else "wd" if "vane" in name else ""
    quantity = next(
        (each for each, pattern in _NAMES.items() if re.fullmatch(pattern, joined.replace("hmzero", "hm0"))), None
    )
    return Meaning(position, header, quantity, unit, None if quantity == "wave" else height_m)


def _unit(label: str, spellings: dict[str, str]) -> str | None:
    return next((unit for unit, spelling in spellings.items() if re.fullmatch(spelling, label)), None)
