"""An explanation of a run as short tables for a terminal."""

from itertools import zip_longest

from o3m.report.blocks import Block, Grid, as_text
from o3m.results.statistics import Summary
from o3m.results.wording import with_error

_MOST_ROWS = 8


def explanation_text(found: Summary) -> str:
    if "stories" in found:
        return as_text([each["text"] for each in found["stories"]] or ["Nothing stopped it in this replication."])
    money = f"M {found['currency']}"
    blocks: list[Block] = [
        f"{found['name']}: where availability goes, in points of the time.",
        _side_by_side(found, "availability_points_by", ("cause", "component"), 1),
        "Where energy goes, derating included, in GWh a year."
        f" That loses a nominal {found['lost_revenue_per_year'] / 1e6:.3g} {money} of revenue a year.",
        _side_by_side(found, "lost_gwh_per_year_by", ("cause", "component"), 1),
        f"Where OPEX goes, in nominal {money} a year.",
        _side_by_side(found, "opex_per_year_by", ("category", "component"), 1e-6),
    ]
    trials = f"{found['trial_replications']} paired lives"
    if not found["binding"]:
        return as_text([*blocks, f"No resource binds: in {trials}, more of none surely raised availability."])
    blocks.append(
        f"What binds most: {found['binding']}. Of the changes tried in {trials}, these raised availability most:"
    )
    for number, each in enumerate(found["suggestions"], 1):
        changes = " and ".join(f"{path} from {now:g} to {then:g}" for path, (now, then) in each["changes"].items())
        cost = "" if each["is_priced"] else ", before whatever the change itself would cost"
        cost += ", so it does not pay" * (each["npv"]["ci95"][1] < 0)
        points, npv = with_error(each["availability_time"], 100, "+"), with_error(each["npv"], 1e-6, "+")
        effect = f"{points} points, NPV {npv} {money}"
        blocks.append(f"{number}. {changes}: {effect}{cost}\n   {each['command']}")
    return as_text(blocks)


def _side_by_side(found: Summary, prefix: str, kinds: tuple[str, str], scale: float) -> Grid:
    columns = [
        [f"by {kind}", *(f"{value * scale:7.3f}  {name}" for name, value in found[f"{prefix}_{kind}"].items())]
        for kind in kinds
    ]
    return Grid(list(zip_longest(*columns, fillvalue=""))[: _MOST_ROWS + 1], 2)
