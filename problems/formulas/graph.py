"""A model's formulas as one list of operations, each of which uses only earlier results.

An operation on numbers alone is done in advance, and one that several formulas share is listed
once. Nothing is reordered, so each formula rounds as it was written.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np

from problems.formulas.expressions import NUMPY, Expression, Linear, evaluate, leaves

# A function of NUMPY by name, the slots of its two arguments, and the slot of its result. A
# function of one argument has None for the second.
Operation: TypeAlias = tuple[str, int, int | None, int]


class Graph:
    """Slots from 0 hold the inputs and then the results. Slot -1 - i holds `numbers[i]`.

    The inputs are the names, and from `first_sum` on the `sums`: each `Linear` of the steps and of
    the `formulas` that will be added. One product with a sparse matrix gives them all.

    >>> from problems.formulas.parsing import parse_formula
    >>> graph = Graph(["a", "b"])
    >>> graph.add(parse_formula("a*b + 2*3", {})), graph.operations
    (3, [('*', 0, 1, 2), ('+', 2, -1, 3)])
    """

    def __init__(
        self,
        names: Sequence[str],
        steps: Sequence[tuple[str, Expression]] = (),
        formulas: Iterable[Expression] = (),
    ) -> None:
        found = (leaf for tree in (*dict(steps).values(), *formulas) for leaf in leaves(tree))
        self.sums = list(dict.fromkeys(leaf for leaf in found if isinstance(leaf, Linear)))
        inputs = [*names, *self.sums]
        self.first_sum, self.inputs = len(names), len(inputs)
        self.numbers: list[Any] = []
        self.operations: list[Operation] = []
        self.slots = dict(zip(inputs, range(len(inputs)), strict=True))
        self._known: dict[Any, int] = {}
        self._algebra: dict[str, Callable[..., int]] = {
            **{name: partial(self.operation, name) for name in NUMPY},
            "number": self.number,
            "min": lambda *slots: reduce(partial(self.operation, "min"), slots),
            "max": lambda *slots: reduce(partial(self.operation, "max"), slots),
        }
        for name, step in steps:
            self.slots[name] = self.add(step)

    def add(self, formula: Expression) -> int:
        """The slot of a formula's value."""
        if isinstance(formula, Linear):
            return self.slots[formula]
        slot: int = evaluate(formula, self.slots, self._algebra)
        return slot

    def number(self, value: float) -> int:
        if (key := float(value).hex()) not in self._known:  # as text, to tell -0.0 from 0.0
            self.numbers.append(NUMPY["number"](float(value)))
            self._known[key] = -len(self.numbers)
        return self._known[key]

    def operation(self, name: str, first: int, second: int | None = None) -> int:
        if first < 0 and (second is None or second < 0):
            numbers = [self.numbers[-1 - slot] for slot in (first, second) if slot is not None]
            with np.errstate(all="ignore"):
                return self.number(NUMPY[name](*numbers))
        if name == "power" and second == self.number(2):
            name, second = "*", first
        if (key := (name, first, second)) not in self._known:
            self._known[key] = self.inputs + len(self.operations)
            self.operations.append((*key, self._known[key]))
        return self._known[key]

    def needed_by(self, slots: Sequence[int]) -> tuple[list[int], list[Operation]]:
        """The inputs and numbers that these slots rest on, and the operations that lead there."""
        seen, waiting = set(slots), list(slots)
        while waiting:
            if (slot := waiting.pop()) >= self.inputs:
                for operand in self.operations[slot - self.inputs][1:3]:
                    if operand is not None and operand not in seen:
                        seen.add(operand)
                        waiting.append(operand)
        ordered = sorted(seen)
        ends = [slot for slot in ordered if slot < self.inputs]
        return ends, [self.operations[slot - self.inputs] for slot in ordered[len(ends) :]]

    def names_used_by(self, slots: Sequence[int]) -> list[int]:
        """The slots of the names that these slots rest on, directly or through a sum."""
        used = set()
        for slot in self.needed_by(slots)[0]:
            if slot >= self.first_sum:
                used.update(self.sums[slot - self.first_sum].columns.tolist())
            elif slot >= 0:
                used.add(slot)
        return sorted(used)

    @property
    def work(self) -> int:
        """The operations that one design takes, with one for each term of a sum."""
        return len(self.operations) + sum(len(each.columns) for each in self.sums)
