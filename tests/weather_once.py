"""Most tests meet the same few replications of bundled weather, and making them anew would take much of their time."""

from collections import OrderedDict
from pathlib import Path

from o3m.weather import sources
from o3m.weather.joint import Joint
from o3m.weather.markov import Markov
from o3m.weather.yearly import Yearly

MOST_YEARS = 2500  # A year takes 70 kB.


class WeatherOnce:
    """Remembers the bundled models and their samples. Other models, and other processes, work as they do for users."""

    def __init__(self, patch):
        # The key is a file's content, so that the copy in a run's folder counts and an edited one does not.
        self.files = {path.read_bytes(): {} for path in (Path(__file__).parents[1] / "weather_data").glob("*.json")}
        self.samples, self.years = OrderedDict(), 0
        for name in "read_model", "read_profile":
            patch.setattr(sources, name, self.reading(getattr(sources, name)))
        for model in Markov, Joint, Yearly:
            patch.setattr(model, "sample", self.sampling(model.sample))

    def also_remember(self, path):
        self.files.setdefault(path.read_bytes(), {})

    def reading(self, read):
        def remembered(path, *arguments):
            known = self.files.get(path.read_bytes(), {}) if path.is_file() else {}
            if (read, arguments) not in known:
                known[read, arguments] = read(path, *arguments)
            return known[read, arguments]

        return remembered

    def sampling(self, sample):
        def remembered(model, years, rng):
            if not any(model is each for known in self.files.values() for each in known.values()):
                return sample(model, years, rng)
            # The key holds the stream's whole state, so a life that takes the wrong stream gets the wrong weather.
            key = years, id(model), repr(rng.bit_generator.state)
            if key not in self.samples:
                self.samples[key] = read_only(sample(model, years, rng)), rng.bit_generator.state
                self.years += years
            self.samples.move_to_end(key)
            series, rng.bit_generator.state = self.samples[key]
            while self.years > MOST_YEARS:
                self.years -= self.samples.popitem(last=False)[0][0]
            return series

        return remembered


def read_only(series):
    """No test may change the weather of a later one."""
    for values in series.wind_ms, series.direction_deg, series.wave_m:
        if values is not None:
            values.flags.writeable = False
    return series
