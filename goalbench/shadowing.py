"""Our packages have everyday names, and Python prefers a user's own file of the same name."""

import sys
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


def refuse_shadowing(*packages: str) -> None:
    for package in packages:
        if package in sys.modules:
            found = getattr(sys.modules[package], "__file__", None)
        else:
            found = getattr(find_spec(package), "origin", None)
        if found and (file := Path(found).resolve()).parent != _ROOT / package:
            place = file.parent if file.stem == "__init__" else file
            raise ImportError(
                f'{place} hides the package "{package}", which is a part of goalbench. Rename it,'
                f" for example to my_{place.name}, and start Python again."
            )
