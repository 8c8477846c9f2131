"""Prints the ratios as a Markdown table. Name parts to measure only those."""

import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

PARTS = {
    "methods": "method_costs.method_costs",
    "budgets": "method_costs.budget_growth",
    "hybrid": "method_costs.hybrid_costs",
    "many_goals": "method_costs.many_goal_costs",
    "commands": "command_costs.command_costs",
    "sweeps": "command_costs.sweep_costs",
    "shipping": "planning_costs.shipping_costs",
    "shipping_million": "planning_costs.shipping_million_costs",
    "depots": "planning_costs.depot_costs",
    "depots_million": "planning_costs.depot_million_costs",
    "goals": "planning_costs.goal_costs",
    "items": "planning_costs.item_costs",
    "fronts": "front_costs.front_costs",
    "plans": "large_plans.shape_gains",
    "changes": "change_costs.change_costs",
    "models": "command_costs.model_growth",
    "journal": "simulation_costs.journal_costs",
    "workers": "simulation_costs.worker_gains",
    "asynchronous": "asking_costs.busy_workers",
    "study": "asking_costs.study_fronts",
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}\n")
    print(f"| Time of | Ratio | Range | Target | Beside it |\n{'| --- ' * 5}|")
    for part in sys.argv[1:] or PARTS:
        module, function = PARTS[part].split(".")
        with tempfile.TemporaryDirectory() as scratch:
            for row in getattr(import_module(f"tools.speed.{module}"), function)(Path(scratch)):
                print(row, flush=True)
