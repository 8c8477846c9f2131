"""The names that a model has defined so far, and the reading of values in their light."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from problems.errors import InputError, quoted, suggestion
from problems.files.document import Entry
from problems.formulas.expressions import Expression, Number, names_in
from problems.formulas.parsing import NAME, parse_formula, parse_relation, plain

_INFINITY = re.compile(r"([+-]?)\s*\.?inf(?:inity)?", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?[0-9]{1,30}(?:\.[0-9]{0,30})?")


@contextmanager
def blaming(entry: Entry, subject: str) -> Iterator[None]:
    """Put the file, the line and `subject` before the message of an error in a formula."""
    try:
        yield
    except InputError as error:
        raise entry.error(f"{subject} {error}") from None


class Scope:
    """With `simulated`, a name that the model does not define is an output of its simulation."""

    def __init__(self, steps: Collection[str], simulated: bool) -> None:
        self.constants = {"pi": math.pi, "π": math.pi}
        self.outputs: dict[str, None] = {}
        self.choices: set[str] = set()  # the variables whose values are names
        self._defined: dict[str, str] = {}
        self._steps = steps
        self._simulated = simulated

    def define(self, name: str, entry: Entry, role: str) -> None:
        if not NAME.fullmatch(name) or plain(name) != name:
            raise entry.error(
                f"{role} {quoted(name)} needs a name that a formula can use: letters, digits and"
                ' "_", with no digit first.'
            )
        if name in self._defined:
            raise entry.error(
                f"{quoted(name)} is given twice, as a {self._defined[name]} and as a {role}."
                " Rename one."
            )
        self._defined[name] = role
        self.constants.pop(name, None)  # the user's own "pi" replaces ours

    def taken(self) -> dict[str, float | None]:
        """The names that the model has defined, with each constant's value."""
        return {name: self.constants.get(name) for name in self._defined}

    def number(self, entry: Entry, subject: str, infinite: bool = False) -> float:
        """A number, or a formula of constants."""
        text = entry.text(subject)
        if _DECIMAL.fullmatch(text):
            return float(text) + 0.0
        if match := _INFINITY.fullmatch(plain(text)):
            if not infinite:
                raise entry.error(f"{subject} must be finite.")
            return float(match[1] + "inf")
        with blaming(entry, subject):
            value = parse_formula(text, self.constants)
        if not isinstance(value, Number):
            name = names_in(value)[0]
            own = [known for known in self.constants if known in self._defined]
            raise entry.error(
                f"{subject} must be a number, but has {quoted(name)}, which is not a constant"
                f" defined before it.{suggestion(name, own)}"
            )
        return value.value + 0.0

    def interval(self, entry: Entry, subject: str, infinite: bool) -> tuple[float, float]:
        if not isinstance(entry.value, list) or len(entry.value) != 2:
            raise entry.error(
                f"{subject} must be two numbers in square brackets, such as [0, 2.5],"
                " with a point for decimals."
            )
        low, high = (self.number(end, subject, infinite) for end in entry.value)
        if low > high:
            raise entry.error(
                f"{subject} is the wrong way round. Did you mean [{high:.12g}, {low:.12g}]?"
            )
        return low, high

    def formula(self, text: str, entry: Entry, subject: str, step: str = "") -> Expression:
        """`step` is the name of the `let` that the formula defines, if any."""
        with blaming(entry, subject):
            expression = parse_formula(text, self.constants)
            self._check_names(expression, step)
        return expression

    def relation(self, entry: Entry, subject: str) -> tuple[list[Expression], list[str]]:
        text = entry.text(subject)
        with blaming(entry, subject):
            sides, signs = parse_relation(text, self.constants)
            for side in sides:
                self._check_names(side)
            if signs not in ([], ["=="], ["<="], [">="], ["<=", "<="], [">=", ">="]):
                raise InputError('has too many relations. A range is written "a <= f <= b".')
        return sides, signs

    def _check_names(self, expression: Expression, step: str = "") -> None:
        for name in names_in(expression):
            if name in self.choices:
                raise InputError(
                    f"calculates with {quoted(name)}, whose choices are names. Look a number up"
                    f" in a table, as in density[{name}]."
                )
            if name in self._defined:
                continue
            if name == step:
                raise InputError("refers to itself. A step can use only what is defined above it.")
            if name in self._steps:
                raise InputError(f"uses {quoted(name)} before it is defined. Move that step up.")
            if not self._simulated:
                hint = suggestion(name, self._defined)
                raise InputError(f"uses {quoted(name)}, which is not defined.{hint}")
            self.outputs[name] = None
