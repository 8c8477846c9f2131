"""python -m suites [NAME ...] writes the tables and the fronts of these suites or problems again."""

import sys
import time

from methods.fronts.certify import certify
from problems import load_problem
from problems.library.reference import SHIPPED, from_text, to_text
from problems.library.registry import builtin_suites
from suites import data, engineering, rugged

_SECONDS = 1  # for each program
_FRONTS = {  # how they are made, and with how many points
    "engineering": (engineering.front, 200),
    "engineering_targets": (certify, 100),
    "planning": (certify, 10_000),
    "rugged": (rugged.front, 300),
}


def remake(suite: str, name: str) -> None:
    model = SHIPPED / suite / f"{name}.yaml"
    if name in data.WITH_TABLES:
        for file, table in data.tables(name).items():
            table.to_csv(model.with_name(file), index=False, lineterminator="\n")
    start, (method, points) = time.process_time(), _FRONTS[suite]
    front = method(load_problem(model), points, _SECONDS)
    model.with_suffix(".json").write_text(text := to_text(front), encoding="utf-8")
    if suite == "engineering":
        variant = engineering.with_targets(model.read_text("utf-8"), from_text(text, name))
        (SHIPPED / "engineering_targets" / f"{name}_targets.yaml").write_text(variant, "utf-8")
    print(
        f"{name}: {front.proved.sum()} of {len(front)} points proved"
        f"{', complete' * front.complete}, in {time.process_time() - start:.0f} s",
        flush=True,
    )


if __name__ == "__main__":
    for suite in _FRONTS:
        for name in builtin_suites().get(suite, ()):
            if not sys.argv[1:] or {suite, name}.intersection(sys.argv[1:]):
                remake(suite, name)
