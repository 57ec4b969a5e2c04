"""What to try after a run, in a manager's words."""

from pathlib import Path

from o3m.report.findings import read_findings
from o3m.results.parties import NAMES
from o3m.results.run import Run
from o3m.results.statistics import sharpest
from o3m.results.summaries import Explanation, Statistics, TrialSummary
from o3m.results.wording import in_words, with_error
from o3m.scenario.portfolio import AnyScenario, farms_in, split_at_farm

_MOST_STEPS, _LEADING_SHARE = 3, 0.05
# Each cause of downtime has its name in a sentence, and what may reduce it.
_CAUSES = {
    "planning": ("Planning", "a shorter planning time"),
    "mobilisation": ("Waiting for vessels to mobilise", "a faster mobilisation or a longer charter"),
    "campaign": ("Waiting for the next campaign", "chartering on demand"),
    "spare_part": ("Waiting for parts", "a larger stock of spares"),
    "vessel": ("Waiting for a free vessel", "one more vessel"),
    "crew": ("Waiting for technicians", "more technicians"),
    "weather": ("Waiting for weather", "vessels that can work in worse weather"),
    "forecast": ("Waiting in calm weather for a better forecast", "a higher alpha factor or a more exact forecast"),
    "off_shift": ("Waiting for the next shift", "longer shifts or another shift"),
    "travel": ("Travel", "faster transport or a nearer base"),
    "repair": ("Repair work", "faster repairs or more reliable parts"),
    "service": ("Scheduled work", "shorter or fewer services"),
    "closure": ("Waiting for the season to open", "finishing more work before it closes"),
    "balance_of_plant": ("The balance of plant", "faster repairs of cables and substations"),
    "end_of_life": ("Writing off turbines", "replacing the parts whose failure ends a turbine's life"),
    "dispatch": ("Waiting for the day's plan", "sending teams out at short notice"),
    "port_call": ("Waiting for a vessel in port", "longer stays at sea"),
    "daylight": ("Waiting for daylight", "working in the dark"),
    "berth": ("Waiting for a berth", "more berths"),
    "tow": ("Towing", "a faster tow"),
}
# These are the changes that `explain` tries, by their resource.
_REMEDIES = {
    "stock": "a larger stock of spares",
    "planning": "faster planning",
    "hands-on time": "faster work",
    "restarts": "restarting turbines between shifts",
    "vessels": "more vessels",
    "technicians": "more technicians",
    "beds": "more beds and technicians",
    "vessels and technicians": "more vessels and technicians",
    "shifts": "more working hours a day",
    "weather": "wider weather limits",
    "mobilisation": "a faster mobilisation",
    "demobilisation": "a faster demobilisation",
    "closure": "working in the closed season",
    "port calls": "longer stays at sea",
    "dispatch": "sending teams out at short notice",
    "daylight": "working in the dark",
    "tow": "a faster tow",
    "berths": "more berths",
    "travel": "faster travel",
    "speed limit": "a higher speed limit",
    "shift length": "longer shifts",
    "weather rule": "working in shorter weather windows",
    "shortest spell": "sailing for shorter periods of work",
    "day trips": "day trips with several teams",
    "seats": "more seats",
    "teams": "more teams on a trip",
}
_CHARTERS = {"charter": "keeping the vessel all year", "maximum_days": "keeping the vessel until no work waits"}


def next_steps(run: Run, folder: Path | None) -> list[str]:
    """At most three sentences. They quote `explain` if the folder has its findings, or else the causes of downtime."""
    found = read_findings(run, folder) if folder else None
    if found and (found["suggestions"] or found["unresolved"] or found["ruled_out"]):
        return _from_trials(sharpest(found))
    steps = _from_causes(run.summary["breakdowns"]["downtime_h_by_cause"], run.scenario)
    if steps and not found and not run.scenario.policy:  # A folder holds no policy with which to test them.
        steps.append("To test such changes and see which of them pay, run o3m explain on the folder of these results.")
    return steps


def _from_causes(hours: dict[str, Statistics], scenario: AnyScenario) -> list[str]:
    total = sum(each["mean"] for each in hours.values())
    leading = [cause for cause in _CAUSES if cause in hours and hours[cause]["mean"] > _LEADING_SHARE * total]
    leading.sort(key=lambda cause: -hours[cause]["mean"])
    steps = []
    for cause in leading[: _MOST_STEPS - 1]:
        name, remedy = _CAUSES[cause]
        if cause == "off_shift" and any(
            crew.has_days_off for farm in farms_in(scenario) for crew in farm.crews.values()
        ):
            remedy = "longer shifts, more working days or call-outs"
        if cause == "dispatch" and scenario.policy:
            name, remedy = "Waiting to be sent out", "a policy that refuses less"
        steps.append(f"{name} causes {hours[cause]['mean'] / total:.0%} of the downtime, so consider {remedy}.")
    return steps


def _from_trials(found: Explanation) -> list[str]:
    steps = [_suggested(trial, found) for trial in found["suggestions"]]
    steps += [f"It needs more replications to tell the effect of {_change(trial)}." for trial in found["unresolved"]]
    return steps[:_MOST_STEPS] or ["None of the changes that were tested raises availability notably."]


def _suggested(trial: TrialSummary, found: Explanation) -> str:
    kpi, change = found["decided_by"], _change(trial)
    npv, currency = trial[kpi], found["currency"]
    if npv["resolved"] and npv["mean"] > 0:
        gain = f"it raises the {NAMES[kpi]} by {with_error(npv, 1e-6)} M {currency}"
        if not trial["is_priced"]:
            return f"Get a price for {change}: before its own cost, {gain}."
        if trial["npv"]["resolved"] and trial["npv"]["mean"] < 0:
            return f"Consider {change}: {gain}, but the other parties lose more than that."
        return f"Try {change}: {gain}."
    verdict = "does not pay" if npv["resolved"] else "is not shown to pay"
    effect = f"the {NAMES[kpi]} changes by {with_error(npv, 1e-6, '+')} M {currency}"
    return f"Availability rises with {change}, but that {verdict}: {effect}."


def _change(trial: TrialSummary) -> str:
    """The kind of change, followed by the vessels, crews or jobs that it is made to."""
    keys, resource = [path.split(".") for path in trial["changes"]], trial["resource"]
    if resource == "hiring":
        terms = [_CHARTERS[key[-1]] for key in keys if key[-1] in _CHARTERS]
        action = terms[0] if terms else "chartering as soon as a job needs it"
    else:
        action = _REMEDIES.get(resource, f"a change of {resource}")
    subjects = " and ".join(dict.fromkeys(_subject(key) for key in keys))
    if len(keys) == 1 and keys[0][-1] in ("count", "technicians", "stock", "berths", "seats", "shifts"):
        now, then = next(iter(trial["changes"].values()))
        unit = " shifts" if keys[0][-1] == "shifts" else ""
        subjects += f": {then}{unit} instead of {now}" if now is not None else ""
    return f"{action} ({subjects})"


def _subject(key: list[str]) -> str:
    """The named thing that a key belongs to, such as a vessel type or a component's failure mode."""
    of_farm, own = split_at_farm(key)
    if of_farm:
        return f"{_subject(list(own))} of {of_farm[1]}"
    if key[0] == "spares":
        return in_words(f"{key[1]}.{key[2]}")
    if len(key) > 4 and key[2] == "failures":
        return in_words(f"{key[1]}.{key[3]}")
    name = in_words(key[1] if len(key) > 2 else key[0])
    return f"{name} crew" if key[0] == "crews" else name
