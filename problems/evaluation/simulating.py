"""Call a user's simulation, and check what it returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from problems.errors import suggestion
from problems.model import Matrix, Simulation, Vector


def simulate(simulation: Simulation, names: list[str], x: Matrix) -> dict[str, Vector]:
    """The outputs at each row of `x`. The function gets copies, by the variables' names."""
    with simulation.running():
        if simulation.vectorized:
            answer = simulation.function(**dict(zip(names, x.T.copy(), strict=True)))
            return _outputs(simulation, answer, dict(zip(names, x.T, strict=True)), len(x))
        designs = [dict(zip(names, row, strict=True)) for row in x.tolist()]
        rows = [_outputs(simulation, simulation.function(**one), one, 1) for one in designs]
    return {name: np.concatenate([row[name] for row in rows]) for name in simulation.outputs}


def _outputs(
    simulation: Simulation, answer: object, given: Mapping[str, Any], count: int
) -> dict[str, Vector]:
    if not isinstance(answer, Mapping):
        raise TypeError(
            f"The simulation returned {type(answer).__name__}. It must return a dict with the"
            f" keys {', '.join(simulation.outputs)}."
        )
    for name in simulation.taken.keys() & answer.keys():
        if not np.all(answer[name] == given.get(name, simulation.taken[name])):
            raise ValueError(
                f'The simulation returned "{name}", which the model defines with another value.'
                " Rename one."
            )
    for name in simulation.outputs:
        if name not in answer:
            hint = suggestion(name, map(str, answer))
            raise ValueError(f'A formula uses "{name}", which the simulation did not return.{hint}')
    return {name: _numbers(name, answer[name], count) for name in simulation.outputs}


def _numbers(name: str, output: Any, count: int) -> Vector:
    """A masked or complex value is no value. Python's (-1.0) ** 0.5 is complex, for one."""
    value = np.asarray(output)
    if value.dtype.kind == "c":
        value = np.where(value.imag == 0, value.real, np.nan)
    if value.size != count or value.dtype.kind not in "biuf":
        raise ValueError(
            f'The simulation must return "{name}" as one number for each of the {count}'
            f" points that it was given, but returned {value.size} of type {value.dtype}."
            " A function that takes one point at a time needs vectorized=False."
        )
    return np.where(np.ma.getmask(output), np.nan, value.astype(float)).reshape(count)
