"""The hours that a user's policy gives, as seconds. They may be any kind of number, so this is not compiled."""

from collections.abc import Callable

from o3m.inputs.forecast import Forecast
from o3m.policy import ForecastView, Policy
from o3m.timebase import HOUR_S, Floats, seconds


def ranking_interval_s(policy: Policy) -> int | None:
    return None if policy.rank_again_hours is None else seconds(max(float(policy.rank_again_hours), 1))


def forecast_view(forecast: Forecast, now_s: int, last_s: int) -> ForecastView:
    """The forecast of this moment, which reaches as far as `last_s`."""

    def in_hours(series: Callable[[int, int, int], Floats]) -> Callable[[float, float], Floats]:
        def between(start_h: float, end_h: float) -> Floats:
            if not start_h <= end_h:
                raise ValueError(f"a forecast needs a start and then an end, got {start_h} and {end_h}")
            start_s, end_s = (round(min(max(float(hours) * HOUR_S, now_s), last_s)) for hours in (start_h, end_h))
            return series(start_s, end_s, now_s)

        return between

    return ForecastView(in_hours(forecast.wind_ms), in_hours(forecast.wave_m))
