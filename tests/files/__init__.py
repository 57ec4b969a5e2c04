"""Small inputs in the manner of the files that people really have. All their values are invented."""

from pathlib import Path


def sample(name):
    return Path(__file__).with_name("samples") / name
