"""Run tasks in child processes, so that a hang or a crash costs one run and no more."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import Any

from benchmarks.execution.outcomes import carry_out
from benchmarks.planning.plugins import load
from benchmarks.planning.tasks import Task
from methods.core.evaluator import Evaluator
from methods.core.running import Outcome

# A fork starts at once, with every import done. Only Linux can fork safely.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_TICK = 0.1  # seconds between looks at progress, and at whether the other side is alive


def supervised(
    tasks: Sequence[Task], workers: int, watch: Callable[[int, int | None], None]
) -> Iterator[tuple[Task, Outcome]]:
    """Each task's outcome, as it ends. `watch` gets a running task's evaluations and budget."""
    for setup in {task.setup for task in tasks}:  # import once here, not in each worker
        load(setup.plugin)
        if any(math.isinf(v.upper - v.lower) for v in setup.problem.variables):
            import_module("methods.bounds")
    waiting = deque(range(len(tasks)))
    busy: list[_Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                busy.append(_Worker(tasks))
                busy[-1].start(waiting.popleft())
            wait([worker.connection for worker in busy], _TICK)
            watch(busy[0].counts[0], busy[0].counts[1] or None)
            for worker in list(busy):
                if (outcome := worker.outcome()) is None:
                    continue
                task = worker.task
                if waiting and worker.alive:
                    worker.start(waiting.popleft())
                else:
                    worker.stop()
                    busy.remove(worker)
                yield task, outcome
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    def __init__(self, tasks: Sequence[Task]) -> None:
        self.connection, theirs = _PROCESSES.Pipe()
        self.counts = _PROCESSES.RawArray("q", 2)  # the evaluations made, and the budget
        self.alive = True
        self._tasks = tasks
        self._process = _PROCESSES.Process(
            target=_serve, args=(tasks, theirs, self.counts, os.getpid())
        )
        self._process.start()
        theirs.close()

    def start(self, place: int) -> None:
        self.task = self._tasks[place]
        self._started: float | None = None
        self.counts[:] = [0, 0]
        with suppress(OSError):  # a worker that has just died shows in `outcome`
            self.connection.send(place)

    def outcome(self) -> Outcome | None:
        """How the task ended, or None while it runs."""
        dead = not self._process.is_alive()
        try:
            while self.connection.poll():
                message = self.connection.recv()
                if isinstance(message, Outcome):
                    return message
                self._started = time.monotonic()
        except (EOFError, OSError):
            dead = True
        seconds = 0.0 if self._started is None else time.monotonic() - self._started
        timeout = self.task.setup.timeout
        if dead:
            self._process.join(1)
            self.stop()
            return Outcome("failed", _death(self._process.exitcode), self.counts[0], seconds)
        if timeout is not None and seconds > timeout:
            self.stop()
            return Outcome("timeout", _late(timeout), self.counts[0], seconds)
        return None

    def stop(self) -> None:
        if not self.alive:
            return
        self.alive = False
        if sys.platform != "win32":
            with suppress(OSError):  # its group holds any programs that a simulation started
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self.connection.close()


def _late(timeout: float) -> str:
    return f"It passed its timeout of {timeout:g} s."


def _death(code: int) -> str:
    if code < 0:
        return f"Its process was ended by signal {-code} ({signal.strsignal(-code)})."
    return f"Its process exited with status {code}."


def exit_with(parent: int, each_tick: Callable[[], None] = lambda: None) -> None:
    """End this process, and its group if it leads one, once `parent` is gone."""

    def follow() -> None:
        while sys.platform == "win32" or os.getppid() == parent:
            each_tick()
            time.sleep(_TICK)
        if os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _serve(tasks: Sequence[Task], connection: Connection, counts: Any, parent: int) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
    running: list[Evaluator] = []

    def publish() -> None:
        for evaluate in running[:1]:
            counts[:] = [evaluate.count, evaluate.budget or 0]

    exit_with(parent, publish)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            task = tasks[connection.recv()]
            load(task.setup.plugin)
            running[:] = [Evaluator(task.setup.problem, task.setup.budget)]
            connection.send("started")
            outcome = carry_out(task, running[0])
            running.clear()
            timeout = task.setup.timeout
            if timeout is not None and outcome.seconds > timeout:  # it ended between two looks
                outcome = Outcome("timeout", _late(timeout), outcome.evaluations, outcome.seconds)
            sys.stdout.flush()
            connection.send(outcome)
