"""The pins from which `make test-lowest` builds its environment."""

import runpy
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LOWEST = runpy.run_path(ROOT / ".ci/lowest.py")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def pins(*dependencies, **extras):
    return LOWEST["pins"]({"name": "o3m", "dependencies": dependencies, "optional-dependencies": extras})


def test_each_bound_becomes_an_exact_pin():
    found = pins("a.b>=1.2.post1,<2", "c[x] <5, >= 4; os_name == 'nt'", more=["d>=3"], test=["o3m[more]", "pytest"])
    assert found == ["a.b==1.2.post1", "c==4; os_name == 'nt'", "d==3"]


@pytest.mark.parametrize("requirement", ["a", "a<2", "a; python_version >= '3.12'"])
def test_what_users_install_needs_a_bound(requirement):
    with pytest.raises(SystemExit, match="needs a lower bound"):
        pins(more=[requirement])


def test_the_tests_install_every_extra_and_all_have_bounds():
    extras = PROJECT["optional-dependencies"]
    assert f"o3m[{','.join(sorted(extras.keys() - LOWEST['TOOLS']))}]" in extras["test"]
    assert LOWEST["pins"](PROJECT)
