"""How good a plan `weighted` finds in a set time, beside other solvers on the same model.

The rivals' limits are by the clock, so the machine should be idle. On Linux all keep to one core.
"""

import argparse
import math
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from goalbench import load_problem, solve
from tools.speed.hard_models import write_lots, write_sites, write_timetable
from tools.speed.nurses import write_nurses
from tools.speed.timing import Row, usage

SHAPES = {
    **{
        f"lot sizing, {count} products": partial(write_lots, seed=23, products=count)
        for count in (40, 120, 200, 300, 400)
    },
    "facility location, 200 sites": partial(write_sites, seed=23),
    "facility location, 400 sites": partial(write_sites, seed=23, sites=400, towns=800),
    "timetable, 120 courses": partial(write_timetable, seed=23),
    "timetable, 300 courses": partial(write_timetable, seed=23, courses=300),
}
_SCRIPT = str(Path(__file__).with_name("plain_mip.py"))


class Reached(NamedTuple):
    value: float
    bound: float
    seconds: float  # the processor's

    def __str__(self) -> str:
        return f"{self.value:,.0f} (bound {self.bound:,.0f}, {self.seconds:.0f} s)"


def reached(folder: Path, solver: str, seconds: float, seed: int = 0, cores: int = 1) -> Reached:
    """On the model in this folder. Ours is the value of its one program, before ties are broken."""
    if solver != "ours":
        export = "export", "problem=model.yaml", "out=model.mps", "method=weighted"
        if not (folder / "model.mps").exists():
            usage(folder, "-m", "benchmarks", *export)
        output = usage(folder, _SCRIPT, solver, "model.mps", str(seconds)).output
        return Reached(*map(float, output.split()[-3:]))
    problem, start = load_problem(folder / "model.yaml"), time.process_time()
    run = solve(problem, "weighted", seed=seed, time_limit=seconds, cores=cores)
    programs = run.details["programs"] if run.status == "ok" else [{}]
    value, bound = programs[0].get("value", math.inf), programs[0].get("bound")
    return Reached(value, -math.inf if bound is None else bound, time.process_time() - start)


def shape_gains(scratch: Path, seconds: float = 30) -> Iterator[Row]:
    for name, write in SHAPES.items():
        write(folder := scratch / name.replace(",", ""))
        ours, plain = (reached(folder, solver, seconds) for solver in ("ours", "highs"))
        measure = f"Not a time: our value over plain HiGHS's after {seconds:g} s, on {name}"
        yield Row(measure, ours.value / plain.value, "below 1", f"{ours} and {plain}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with Instance5.txt and so on, and optima.csv")
    parser.add_argument("--instances", type=int, nargs="+", default=[5, 8, 10, 12, 13, 16])
    solvers = ["ours", "highs", "cpsat"]
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=1, help="for ours alone")
    given = parser.parse_args()
    paths = {number: given.folder / f"Instance{number}.txt" for number in given.instances}
    for path in paths.values():
        if not path.is_file():
            sys.exit(f"There is no {path}.")
    known = given.folder / "optima.csv"  # with the columns instance and optimum
    optima = pd.read_csv(known, index_col="instance").optimum.to_dict() if known.exists() else {}
    if hasattr(os, "sched_setaffinity") and given.cores == 1:
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"| Instance | Optimum | {' | '.join(given.solvers)} |")
    print(f"{'| --- ' * (2 + len(given.solvers))}|")
    ratios = []
    for number, path in paths.items():
        with tempfile.TemporaryDirectory() as scratch:
            write_nurses(folder := Path(scratch), path)
            how = given.seconds, given.seed, given.cores
            found = [reached(folder, own, *how) for own in given.solvers]
        print(
            f"| {number} | {optima.get(number, '')} | {' | '.join(map(str, found))} |", flush=True
        )
        ratios += [[own.value / optima[number] for own in found]] if number in optima else []
    means = (f"{math.prod(own) ** (1 / len(own)):.3f}" for own in zip(*ratios, strict=True))
    print(f"| Over the optimum, in the geometric mean | | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
