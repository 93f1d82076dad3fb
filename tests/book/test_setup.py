"""The lists of dependencies agree, and the library stands without the Jupyter stack."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from .project import ROOT, python

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def requirements(extras):
    optional = PROJECT["optional-dependencies"]
    return {*PROJECT["dependencies"], *(line for extra in extras for line in optional[extra])}


def test_conda_installs_what_make_installs():
    extras = re.search(r"^EXTRAS := (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    version, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(pip["pip"]) == requirements(extras.split(",")) | {"-c constraints.txt", "-e ."}
    assert version.replace("python=", ">=") == PROJECT["requires-python"]


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in lines}
    for requirement in map(Requirement, requirements(PROJECT["optional-dependencies"])):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_importing_the_library_loads_neither_plotting_nor_jupyter():
    result = python("-c", "import sys, pdelib; print(*sys.modules)")
    loaded = set(result.stdout.split())
    assert "pdelib" in loaded
    assert not loaded & {"pdelib.notebook", "matplotlib", "IPython", "ipywidgets", "nbformat"}
