import pytest

from problems import InputError
from problems.library import registry


@pytest.mark.parametrize("second", ["my_beam", "My-Beam"])
def test_two_built_in_problems_with_one_name_are_an_error(tmp_path, monkeypatch, second):
    for path in (tmp_path / "a" / "my_beam.yaml", tmp_path / "b" / f"{second}.yaml"):
        path.parent.mkdir()
        path.touch()
    monkeypatch.setattr(registry, "_LIBRARY", tmp_path)
    with pytest.raises(InputError, match=f"a.my_beam.yaml and .*b.{second}.yaml"):
        registry.builtin_models.__wrapped__()
