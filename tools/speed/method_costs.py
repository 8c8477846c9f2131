"""The methods' own time, on the welded beam."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks import Run, solve
from benchmarks.analysis.indicators import Yardstick
from benchmarks.storage.references import find_reference
from benchmarks.storage.store import save
from problems import Problem, define
from problems.model import Matrix
from tools.speed import peers
from tools.speed.timing import Race, Row

_GENERATIONS = 500
_BUDGET = peers.SIZE * (_GENERATIONS + 1)
_ROUNDS = 11
_PLANE = define(
    variables={name: [0, 1] for name in "abc"},
    goals={"a": "minimize a", "b": "minimize b", "rest": "minimize 2 - a - b + c/100"},
    name="a plane front",
)


def _ours(method: str, seed: int, **settings: Any) -> Run:
    return solve("welded_beam", method, seed=seed, **settings)


def _quality(fronts: list[Matrix]) -> str:
    reference = find_reference(peers.BEAM.digest, None)
    assert reference is not None
    yardstick = Yardstick.certified(reference)
    scores = [yardstick.igd_plus(peers.PLAIN(x).front().objective) for x in fronts]
    return f"{median(scores):.4f}"


def method_costs(scratch: Path) -> Iterator[Row]:
    runs = [_ours("nsga", seed) for seed in range(_ROUNDS + 1)]
    counts: dict[str, list[int]] = {"mots": [], "fuzzy": []}

    def counted(method: str, seed: int) -> Matrix:
        run = _ours(method, seed)
        counts[method].append(run.evaluations)
        return run.x

    def store(seed: int) -> Matrix:
        save(scratch / "stored", runs[seed])
        return runs[seed].x

    # The pairs with the narrowest margins run back to back, so that they meet the same load.
    rivals: dict[str, Callable[[int], Matrix]] = {
        "pygmo": partial(peers.pygmo_nsga2, _GENERATIONS),
        "nsga": lambda seed: _ours("nsga", seed).x,
        "evaluations": partial(peers.evaluations_alone, _GENERATIONS),
        "store": store,
        "DEAP": partial(peers.deap_nsga2, peers.COMPILED, _GENERATIONS),
        "pymoo": partial(peers.pymoo_nsga2, peers.COMPILED, _GENERATIONS),
        "plain DEAP": partial(peers.deap_nsga2, peers.PLAIN, _GENERATIONS),
        "deap_nsga2": lambda seed: _ours("deap_nsga2", seed, budget=_BUDGET).x,
        "pymoo_nsga2": lambda seed: _ours("pymoo_nsga2", seed, budget=_BUDGET).x,
        "plain pymoo": partial(peers.pymoo_nsga2, peers.PLAIN, _GENERATIONS),
        **{method: partial(counted, method) for method in counts},
    }
    race = Race(rivals, _ROUNDS)

    def versus(slow: str, fast: str, measure: str, target: str) -> Row:
        note = f"IGD+ {_quality(race.results[slow])} and {_quality(race.results[fast])}"
        return Row(measure, race.ratios(slow, fast), target, note)

    for peer, target in (("pymoo", "at least 30"), ("pygmo", "at least 5"), ("DEAP", "")):
        yield versus(peer, "nsga", f"{peer}'s NSGA-II over nsga, 100 × 500", target)
    yield Row("nsga over its evaluations alone", race.ratios("nsga", "evaluations"), "")
    for adapter, peer in (("pymoo_nsga2", "pymoo"), ("deap_nsga2", "DEAP")):
        yield versus(
            adapter, f"plain {peer}", f"{adapter} over {peer} called directly", "at most 1.1"
        )
    for method, own in counts.items():
        name = "GENOCOP" if method == "fuzzy" else method
        yield Row(
            f"{name} over pymoo's NSGA-II, for each evaluation",
            race.ratios(method, "plain pymoo") * _BUDGET / np.array(own[1:]),
            "at most 1",
            "one answer" if method == "fuzzy" else f"IGD+ {_quality(race.results[method])}",
        )
    yield Row("Storing that nsga run over making it", race.ratios("store", "nsga"), "at most 1")


def hybrid_costs(scratch: Path) -> Iterator[Row]:
    """In processor time. The evaluations of these models cost next to nothing."""
    for name in ("welded_beam", "side_impact", "wfg4"):

        def run(method: str, budget: int, seed: int, name: str = name) -> Run:
            return solve(name, method, seed=seed, budget=budget)

        rivals = {
            "short": partial(run, "hybrid", 300),
            "long": partial(run, "hybrid", 10_000),
            "pymoo": partial(run, "pymoo_nsga2", 10_000),
        }
        race = Race(rivals, 3, time.process_time)
        milliseconds = race.seconds["short"] / 300 * 1000
        yield Row(f"hybrid on {name}, ms for each of 300 evaluations", milliseconds, "at most 30")
        measure = f"hybrid on {name} over pymoo's NSGA-II, 10,000 evaluations"
        yield Row(measure, race.ratios("long", "pymoo"), "at most 5")
    yield _growth(peers.BEAM, "hybrid")
    yield _growth(_PLANE, "hybrid")


def many_goal_costs(scratch: Path) -> Iterator[Row]:
    """In processor time, on DTLZ2. With two goals MOTS stops by itself."""
    for goals in (2, 20):
        race = Race({"run": partial(_spending, _dtlz2(goals), "hybrid", 300)}, 3, time.process_time)
        milliseconds = race.seconds["run"] / 300 * 1000
        yield Row(f"hybrid on {goals} goals, ms for each of 300 evaluations", milliseconds, "")
    for goals in (5, 20):
        run = partial(_spending, _dtlz2(goals), "mots")
        rivals = {"small": partial(run, 3000), "large": partial(run, 30_000)}
        ratios = Race(rivals, 3, time.process_time).ratios("large", "small")
        yield Row(f"mots on {goals} goals, 30,000 evaluations over 3,000", ratios, "")


def budget_growth(scratch: Path) -> Iterator[Row]:
    """The plane is the hard case: most of its designs are non-dominated, so most are stored.

    MOTS stops by itself on the beam.
    """
    for method in ("nsga", "pymoo_nsga2", "deap_nsga2", "random_search", "fuzzy"):
        yield _growth(peers.BEAM, method)
    for method in ("nsga", "mots", "random_search"):
        yield _growth(_PLANE, method)


def _dtlz2(goals: int) -> Problem:
    """Of Deb, Thiele, Laumanns and Zitzler (2005), with ten variables for the radius."""
    names = [f"x{i}" for i in range(goals + 9)]
    radius = " + ".join(["1", *(f"({name} - 0.5)^2" for name in names[goals - 1 :])])
    formulas, cosines = {}, ""
    for i, name in enumerate(names[:goals]):
        sine = f"*sin({name}*pi/2)" * (i < goals - 1)
        formulas[f"f{i}"] = f"minimize ({radius}){cosines}{sine}"
        cosines += f"*cos({name}*pi/2)"
    return define(variables={name: [0, 1] for name in names}, goals=formulas)


def _spending(problem: Problem, method: str, budget: int, seed: int) -> Run:
    made = solve(problem, method, seed=seed, budget=budget)
    if made.evaluations < 0.95 * budget:
        raise RuntimeError(f"{method} stopped after {made.evaluations} of {budget}.")
    return made


def _growth(problem: Problem, method: str) -> Row:
    run = partial(_spending, problem, method)
    race = Race({"small": partial(run, 10_000), "large": partial(run, 100_000)}, rounds=5)
    peaks, rows = [], []
    for budget in (10_000, 100_000):
        tracemalloc.start()
        made = run(budget, 1)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}")
        tracemalloc.stop()
        rows.append(f"{len(made.x) + len(made.trace_evaluation):,}")
    note = f"{' to '.join(peaks)} MB, for {' to '.join(rows)} stored rows"
    name = "GENOCOP" if method == "fuzzy" else method
    return Row(
        f"{name} on {problem.name}, 100,000 evaluations over 10,000",
        race.ratios("large", "small"),
        "at most 12",
        note,
    )
