"""What is exported is frozen, so a name must not be exported by accident or go undescribed."""

import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "python.md"


@pytest.mark.parametrize("package", ["problems", "methods", "benchmarks"])
def test_a_package_exports_just_what_the_manual_lists(package):
    listed = set(re.findall(rf"`{package}\.(\w+)", PAGE.read_text(encoding="utf-8")))
    module = import_module(package)
    assert set(module.__all__) == listed
    assert all(getattr(module, name).__doc__ for name in listed)
