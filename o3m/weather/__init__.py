"""Read series, fit and sample generators, answer weather-window questions."""
