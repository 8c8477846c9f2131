"""A model's formulas as one flat list of NumPy operations.

On a population the cost is in the number of operations, not in the arithmetic. So an operation on
numbers alone is done once, in advance, and one that several formulas share is done once a batch.
Nothing is reordered, so each formula rounds as it was written.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np

from problems.expressions import NUMPY, Expression, compiled
from problems.model import Matrix

# A function of NUMPY by name, the slots of its two arguments, and the slot of its result. A
# function of one argument has None for the second.
Operation: TypeAlias = tuple[str, int, int | None, int]


class Tape:
    """Call it with a row for each input. It gives a row for each of `wanted`.

    Slots from 0 hold the inputs and then the results. Slot -1 - i holds `numbers[i]`.

    >>> from problems.parsing import parse_formula
    >>> area, half = parse_formula("a*b", {}), parse_formula("area/2", {})
    >>> Tape(["a", "b"], [("area", area)], [half])(np.array([[2.0, 4], [3, 5]])).tolist()
    [[3.0, 10.0]]
    """

    def __init__(
        self,
        inputs: Sequence[str],
        steps: Sequence[tuple[str, Expression]],
        wanted: Sequence[Expression],
    ) -> None:
        recorder = _Recorder(len(inputs))
        algebra = recorder.algebra()
        slots = {name: slot for slot, name in enumerate(inputs)}
        for name, step in steps:
            slots[name] = compiled(step, algebra)(slots)
        kept = [compiled(formula, algebra)(slots) for formula in wanted]
        self.numbers = recorder.numbers
        self.operations, self.wanted = _with_slots_reused(recorder.operations, kept, len(inputs))
        self.slots = max((own[3] + 1 for own in self.operations), default=len(inputs))
        self._calls = [(NUMPY[own[0]], *own[1:]) for own in self.operations]
        self._rest = [None] * (self.slots - len(inputs)) + self.numbers[::-1]

    def __call__(self, inputs: Matrix) -> Matrix:
        values = [*inputs, *self._rest]
        for function, first, second, result in self._calls:
            if second is None:
                values[result] = function(values[first])
            else:
                values[result] = function(values[first], values[second])
        table = np.empty((len(self.wanted), inputs.shape[1]))
        for row, slot in enumerate(self.wanted):
            table[row] = values[slot]
        return table


class _Recorder:
    """Its algebra works on slots, and only notes what is to be done."""

    def __init__(self, inputs: int) -> None:
        self.numbers: list[Any] = []
        self.operations: list[Operation] = []
        self._inputs = inputs
        self._known: dict[Any, int] = {}

    def algebra(self) -> dict[str, Callable[..., int]]:
        return {name: partial(self._operation, name) for name in NUMPY} | {
            "number": self._number,
            "min": lambda *slots: reduce(partial(self._operation, "min"), slots),
            "max": lambda *slots: reduce(partial(self._operation, "max"), slots),
        }

    def _number(self, value: float) -> int:
        if (key := float(value).hex()) not in self._known:  # as text, to tell -0.0 from 0.0
            self.numbers.append(NUMPY["number"](value))
            self._known[key] = -len(self.numbers)
        return self._known[key]

    def _operation(self, name: str, first: int, second: int | None = None) -> int:
        if first < 0 and (second is None or second < 0):
            numbers = [self.numbers[-1 - slot] for slot in (first, second) if slot is not None]
            with np.errstate(all="ignore"):
                return self._number(NUMPY[name](*numbers))
        if name == "power" and second == self._number(2):
            name, second = "*", first
        if (key := (name, first, second)) not in self._known:
            self._known[key] = self._inputs + len(self.operations)
            self.operations.append((*key, self._known[key]))
        return self._known[key]


def _with_slots_reused(
    operations: list[Operation], kept: list[int], inputs: int
) -> tuple[list[Operation], list[int]]:
    """Put each result over one that is no longer needed, so that a long sum takes little memory.

    A result never goes over its own argument. Also gives the slots that `kept` have moved to.
    """
    last_use = {slot: place for place, own in enumerate(operations) for slot in own[1:3]}
    last_use |= dict.fromkeys(kept, len(operations))
    moved: dict[Any, int] = {}
    free: list[int] = []
    unused = itertools.count(inputs)
    reusing: list[Operation] = []
    for place, (name, first, second, result) in enumerate(operations):
        moved[result] = free.pop() if free else next(unused)
        reusing.append((name, moved.get(first, first), moved.get(second, second), moved[result]))
        for slot in (first,) if first == second else (first, second):
            if slot in moved and last_use[slot] == place:
                free.append(moved[slot])
    return reusing, [moved.get(slot, slot) for slot in kept]
