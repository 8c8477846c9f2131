"""What is exported is frozen, so a name must not be exported by accident or go undescribed."""

import re
from importlib import import_module
from pathlib import Path

import goalbench

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_goalbench_exports_just_what_the_manual_lists():
    listed = set(re.findall(r"`goalbench\.(\w+)", PAGE.read_text(encoding="utf-8")))
    assert set(goalbench.__all__) == listed
    assert all(getattr(goalbench, name).__doc__ for name in listed)


def test_goalbench_gives_the_very_objects_of_the_three_packages():
    modules = [import_module(name) for name in ("problems", "methods", "benchmarks")]
    released = {name: getattr(module, name) for module in modules for name in module.__all__}
    assert {name: getattr(goalbench, name) for name in dir(goalbench)} == released
