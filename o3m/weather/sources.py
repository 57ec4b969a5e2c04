"""From a source and a model's name to a generator."""

from pathlib import Path

from o3m.errors import InputError
from o3m.scenario.site import Reading
from o3m.weather import joint, markov, replay
from o3m.weather.record import USUAL_HEIGHT_M, Record, read_record
from o3m.weather.series import Generator
from o3m.weather.storage import read_model


def is_fitted(source: Path) -> bool:
    return source.suffix.lower() == ".json"


def open_generator(
    source: Path, model: str, reading: Reading, near_m: float = USUAL_HEIGHT_M
) -> tuple[Generator, list[str]]:
    """A fitted model as it is, or a time series fitted now; and what the user should know about it."""
    if not is_fitted(source):
        record = read_record(source, reading, near_m)
        generator, notes = generator_of(record, model)
        return generator, [*record.notes, *notes]
    if not model.startswith("markov"):
        raise InputError(f"the model {model} replays a time series, but {source.name} holds only statistics")
    fitted = read_model(source, model)
    if reading.height_m not in (None, fitted.height_m):
        raise InputError(f"{source}: the model was fitted to wind at {fitted.height_m:g} m, not {reading.height_m:g} m")
    unused = [
        key for key in Reading.model_fields if key != "height_m" and getattr(reading, key) != getattr(Reading(), key)
    ]
    if unused:
        raise InputError(f"{', '.join(unused)} can only apply to a time series, but {source.name} is a fitted model")
    return fitted, []


def generator_of(record: Record, model: str) -> tuple[Generator, list[str]]:
    if model.startswith("markov"):
        return (markov.fit(record) if model == "markov" else joint.fit(record)), []
    return replay.historic(record) if model == "historic" else replay.bootstrap(record)
