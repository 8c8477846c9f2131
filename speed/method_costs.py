"""The methods' own time, on the welded beam."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import Run, solve
from benchmarks.analysis.indicators import Yardstick
from benchmarks.references import find_reference
from benchmarks.store import save
from problems.model import Matrix
from speed import peers
from speed.timing import Row, race

_GENERATIONS = 500


def _ours(method: str, seed: int, **settings: Any) -> Run:
    return solve("welded_beam", method, seed=seed, **settings)


def _quality(fronts: list[Matrix]) -> str:
    reference = find_reference(peers.BEAM.digest, None)
    assert reference is not None
    yardstick = Yardstick.of(reference.objective, reference.f)
    scores = [yardstick.igd_plus(peers.EVALUATION(x).front().objective) for x in fronts]
    return f"{median(scores):.4f}"


def method_costs(scratch: Path) -> Iterator[Row]:
    budget = peers.SIZE * (_GENERATIONS + 1)
    runs = [_ours("nsga", seed) for seed in range(6)]
    rivals: dict[str, Callable[[int], Matrix]] = {
        "nsga": lambda seed: _ours("nsga", seed).x,
        "pymoo": partial(peers.pymoo_nsga2, _GENERATIONS),
        "pygmo": partial(peers.pygmo_nsga2, _GENERATIONS),
        "DEAP": partial(peers.deap_nsga2, _GENERATIONS),
        "pymoo_nsga2": lambda seed: _ours("pymoo_nsga2", seed, budget=budget).x,
        "deap_nsga2": lambda seed: _ours("deap_nsga2", seed, budget=budget).x,
        "evaluations": partial(peers.evaluations_alone, _GENERATIONS),
    }
    seconds, fronts = race(rivals)

    def versus(slow: str, fast: str, measure: str, target: str) -> Row:
        note = f"IGD+ {_quality(fronts[slow])} and {_quality(fronts[fast])}"
        return Row(measure, seconds[slow] / seconds[fast], target, note)

    for peer, target in (("pymoo", "at least 30"), ("pygmo", "at least 5"), ("DEAP", "")):
        yield versus(peer, "nsga", f"{peer}'s NSGA-II over nsga, 100 × 500", target)
    yield Row("nsga over its evaluations alone", seconds["nsga"] / seconds["evaluations"], "")
    for adapter, peer in (("pymoo_nsga2", "pymoo"), ("deap_nsga2", "DEAP")):
        yield versus(adapter, peer, f"{adapter} over {peer} called directly", "at most 1.1")

    for name, method in (("mots", "mots"), ("GENOCOP", "fuzzy")):
        own = race({name: partial(_ours, method)})[1][name]
        each = median(run.seconds / run.evaluations for run in own)
        note = f"IGD+ {_quality([run.x for run in own])}" if method == "mots" else "one answer"
        measure = f"{name} over pymoo's NSGA-II, for each evaluation"
        yield Row(measure, each / (seconds["pymoo"] / budget), "at most 1", note)

    storing = race({"store": lambda seed: save(scratch / "stored", runs[seed])})[0]["store"]
    yield Row("Storing that nsga run over making it", storing / seconds["nsga"], "at most 1")


def budget_growth(scratch: Path) -> Iterator[Row]:
    """MOTS is measured on a model where it does not stop by itself."""
    for method in ("nsga", "mots", "hybrid", "pymoo_nsga2", "deap_nsga2", "random_search"):
        problem = "sakawa_yano" if method == "mots" else "welded_beam"

        def run(budget: int, seed: int, method: str = method, problem: str = problem) -> Run:
            return solve(problem, method, seed=seed, budget=budget)

        seconds, runs = race({"small": partial(run, 10_000), "large": partial(run, 100_000)}, 3)
        peaks = []
        for budget in (10_000, 100_000):
            tracemalloc.start()
            run(budget, 1)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        small, large = (len(own[0].x) + len(own[0].trace_evaluation) for own in runs.values())
        note = f"peak memory × {peaks[1] / peaks[0]:.1f}, stored rows × {large / small:.1f}"
        measure = f"{method} on {problem}, 100,000 evaluations over 10,000"
        yield Row(measure, seconds["large"] / seconds["small"], "at most 12", note)
