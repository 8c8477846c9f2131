"""Make the runs that the command line asks for, and show them."""

from benchmarks.cli import report_command
from benchmarks.cli.request import Request, read_request
from benchmarks.files import check_writable
from problems.errors import InputError


def main(arguments: list[str]) -> int:
    request = read_request(arguments)
    return _sweep(request) if request.sweep else _single(request)


# The imports below come late, so that bad input is refused at once.


def _single(request: Request) -> int:
    from benchmarks.cli.showing import show_runs
    from benchmarks.execution.sweeping import make_runs, missing
    from benchmarks.storage.records import Run
    from benchmarks.storage.store import read_run

    def refuse_misfit(run: Run) -> None:
        if run.status == "not_applicable":
            raise InputError(f"{run.method} does not apply to {run.problem}. {run.message}")

    check_writable(request.results)
    tasks = missing(request.tasks, request.results)
    make_runs(tasks, request.results, vet=refuse_misfit)
    _note_versions(request)
    runs = [run for task in request.tasks if (run := read_run(request.results, task.run_id))]
    for run in runs:
        refuse_misfit(run)
    return show_runs(runs, len(request.tasks) - len(tasks), request.results)


def _note_versions(request: Request) -> None:
    from benchmarks.storage.versions import note_version

    for setup in {task.setup.method: task.setup for task in request.tasks}.values():
        note_version(request.results, setup.method, setup.plugin.source)


def _sweep(request: Request) -> int:
    from benchmarks.cli.summary import summarise
    from benchmarks.execution.sweeping import make_runs, missing

    tasks = missing(request.tasks, request.results)
    print(f"Runs: {len(request.tasks):,}, of which {len(tasks):,} are yet to be made.", flush=True)
    if tasks:
        check_writable(request.results)
    if request.experiment:
        report_command.check_reports(request.reports)
    if tasks and request.hydra:
        from benchmarks.execution.launching import launch

        launch(tasks, request.results, request.hydra, request.config_dir)
    else:
        make_runs(tasks, request.results)
    _note_versions(request)
    status = summarise(request.tasks, request.results)
    if request.experiment:
        folders = [f"results={request.results}", f"reports={request.reports}"]
        status = max(status, report_command.main(folders))
    return status
