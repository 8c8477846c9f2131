"""Make the runs that the command line asks for, and show them."""

from importlib import import_module

from benchmarks.cli.request import Request, read_request
from benchmarks.files import check_writable
from problems.errors import InputError


def main(arguments: list[str]) -> int:
    request = read_request(arguments)
    return _sweep(request) if request.sweep else _single(request)


# The imports below come late, so that bad input is refused at once.


def _single(request: Request) -> int:
    from benchmarks.cli.showing import show_runs
    from benchmarks.progress import progress
    from benchmarks.records import record
    from benchmarks.store import read_run, save
    from benchmarks.sweeping import missing
    from benchmarks.workers import supervised

    def refuse_misfit(status: str, message: str) -> None:
        if status == "not_applicable":
            setup = request.tasks[0].setup
            raise InputError(f"{setup.method} does not apply to {setup.problem.name}. {message}")

    check_writable(request.results)
    tasks = missing(request.tasks, request.results)
    done = 0
    with progress("Evaluations" if len(tasks) == 1 else "Runs") as report:
        watch = report if len(tasks) == 1 else lambda evaluations, budget: report(done, len(tasks))
        for task, outcome in supervised(tasks, 1, watch):
            refuse_misfit(outcome.status, outcome.message)
            save(request.results, record(task, outcome))
            done += 1
    runs = [run for task in request.tasks if (run := read_run(request.results, task.run_id))]
    for run in runs:
        refuse_misfit(run.status, run.message)
    return show_runs(runs, len(request.tasks) - len(tasks), request.results)


def _sweep(request: Request) -> int:
    from benchmarks.cli.summary import summarise
    from benchmarks.progress import progress
    from benchmarks.sweeping import make_runs, missing

    tasks = missing(request.tasks, request.results)
    print(f"Runs: {len(request.tasks):,}, of which {len(tasks):,} are yet to be made.", flush=True)
    if tasks:
        check_writable(request.results)
    if request.experiment:
        check_writable(request.reports)
    if tasks and request.hydra:
        from benchmarks.launching import launch

        launch(tasks, request.results, request.hydra, request.config_dir)
    else:
        with progress("Runs") as report:
            make_runs(tasks, request.results, report=report)
    status = summarise(request.tasks, request.results)
    if request.experiment:
        folders = [f"results={request.results}", f"reports={request.reports}"]
        status = max(status, import_module("benchmarks.cli.report_command").main(folders))
    return status
