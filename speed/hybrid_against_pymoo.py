"""The table in docs/hybrid.md: evaluations to an IGD+ of 0.01, and the IGD+ at 10,000."""

import moocore
import numpy as np

from benchmarks.analysis.anytime import Progress
from benchmarks.analysis.indicators import Yardstick
from goalbench import define, solve


def main() -> None:
    axes = "abcde"
    ripples = " + ".join(f"z{v}^2 + 3 - 3*cos(7*z{v})" for v in axes)
    slanted = define(
        variables={"x": [0, 1]} | {v: [-4, 6] for v in axes},
        let={f"z{v}": f"{v} - 0.4*(a + b + c + d + e)" for v in axes},  # a reflection
        goals={"one": "minimize x", "other": f"minimize 1 - x^2 + {ripples}"},
    )

    t = np.linspace(0, 1, 1000)
    x, y = 5 * t, np.minimum(5 * t, 3)
    rays = abs(np.random.default_rng(0).normal(size=(2000, 3)))
    fronts = {
        "pymoo:zdt1": np.c_[t**2, 1 - t],
        "pymoo:zdt3": moocore.filter_dominated(np.c_[t, 1 - t**0.5 - t * np.sin(10 * np.pi * t)]),
        "pymoo:zdt4": np.c_[t**2, 1 - t],
        "pymoo:bnh": np.c_[4 * x**2 + 4 * y**2, (x - 5) ** 2 + (y - 5) ** 2],
        "pymoo:dtlz2": rays / np.linalg.norm(rays, axis=1, keepdims=True),
        "slanted": np.c_[t, 1 - t**2],
    }
    for name, front in fronts.items():
        problem, yardstick = slanted if name == "slanted" else name, Yardstick.of(front)
        for method in ("hybrid", "pymoo_nsga2", "pymoo_sms_emoa", "pymoo_spea2"):
            runs = [solve(problem, method, seed=seed, budget=10_000) for seed in range(11)]
            progress = [Progress.of(yardstick, r.trace_evaluation, r.trace_objective) for r in runs]
            needed = np.median([p.evaluations_to(0.01) for p in progress])
            final = np.median([yardstick.igd_plus(r.objective) for r in runs])
            print(f"{name:12} {method:14} {needed:6.0f} {final:.2g}", flush=True)


if __name__ == "__main__":
    main()
