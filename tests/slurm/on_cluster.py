"""Run by `make test-slurm`, which starts the cluster. The name keeps it out of `make test`."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd

from benchmarks import load_fronts, load_runs

EXAMPLES = Path(__file__).parents[2] / "examples"


def jobs_so_far():
    listing = ["squeue", "--states=all", "--array", "--noheader", "--format=%T"]
    return subprocess.check_output(listing, text=True).split()


def test_a_sweep_on_slurm_gives_the_results_of_a_local_one(start, tmp_path):
    shutil.copytree(EXAMPLES / "own_method", tmp_path / "mine")
    # Under this name, the user's file would hide our package from a careless job.
    shutil.copy(EXAMPLES / "simulation.py", tmp_path / "problems.py")
    words = "-m method=nsga,pymoo_nsga2,climb problem=spindle,problems.py runs=2 budget=600"
    for launcher in ("submitit_slurm", "joblib"):
        where = f"hydra/launcher={launcher}", f"results={launcher}", "--config-dir=mine"
        sweep = start(*words.split(), *where)
        errors = sweep.communicate(timeout=600)[1]
        assert sweep.returncode == 0, errors  # with no accounting, submitit warns about sacct
    assert len(jobs_so_far()) == 6
    cluster, local = (load_fronts(tmp_path / name) for name in ("submitit_slurm", "joblib"))
    assert cluster.run_id.nunique() == 12
    pd.testing.assert_frame_equal(cluster, local, check_exact=True)

    again = start(*words.split(), "hydra/launcher=submitit_slurm", "results=joblib", where[-1])
    assert again.wait(timeout=600) == 0
    assert len(jobs_so_far()) == 6


def test_a_run_that_kills_its_process_costs_the_job_nothing(start, tmp_path):
    (tmp_path / "fatal.py").write_text(
        "import os\nfrom problems import define\n"
        "problem = define(variables={'x': [0, 1]}, goals={'g': 'y <= 0'},"
        " outputs=lambda x: os.abort())"
    )
    words = "-m method=random_search problem=fatal.py,p1 runs=2 hydra/launcher=submitit_slurm"
    sweep = start(*words.split(), "hydra.launcher.partition=test")
    assert "2 of 4 runs did not finish" in sweep.communicate(timeout=600)[1]
    assert load_runs(tmp_path / "results").status.tolist() == ["failed", "failed", "ok", "ok"]
