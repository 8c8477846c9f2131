"""The rules of the model format: from a document to a `Problem`, or to a clear error."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

from problems import limits
from problems.digest import model_digest
from problems.errors import quoted
from problems.files.document import Entry
from problems.files.scope import Scope, blaming
from problems.formulas.expressions import Expression, Number, difference
from problems.formulas.parsing import check_brackets
from problems.model import Constraint, Goal, Leeway, Problem, Relation, Simulation, Variable

KEYS = ("title", "source", "constants", "variables", "let", "goals", "constraints", "tolerance")
TOLERANCE = 1e-6

_GOAL_KEYS = ("goal", "weight", "under", "over", "priority", "range", "leeway")
_DIRECTION = re.compile(r"(min|max)imi[sz]e(?=[\s(−-]|$)", re.IGNORECASE)
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
_SWITCH = {"true": True, "yes": True, "false": False, "no": False}


def build(
    document: Entry,
    name: str,
    function: Callable[..., Mapping[str, Any]] | None = None,
    vectorized: bool = True,
) -> Problem:
    """The problem that `document` states. `function` is its simulation, if it has one."""
    nothing = Entry("", document.origin)
    parts = dict.fromkeys(KEYS, nothing) | document.keyed("the model", KEYS)
    for key in ("variables", "goals"):
        if parts[key].empty:
            raise parts[key].error(f'the model has no {key}. List one or more under "{key}:".')
    declared = parts["variables"].named("variables")
    if len(declared) > limits.VARIABLES:
        raise parts["variables"].error(
            f"{len(declared):,} variables pass the limit of {limits.VARIABLES:,}."
        )
    _check_nesting(document)

    lets = parts["let"].named("let")
    scope = Scope(lets, simulated=function is not None)
    for key, entry in parts["constants"].named("constants").items():
        value = scope.number(entry, f"constant {quoted(key)}")
        scope.define(key, entry, "constant")
        scope.constants[key] = value
    variables = tuple(_variable(key, entry, scope) for key, entry in declared.items())
    steps = tuple(_steps(lets, scope))
    goals = _goals(parts["goals"], scope)
    constraints = tuple(_constraints(parts["constraints"], scope))
    tolerance = _tolerance(parts["tolerance"], scope)

    outputs = tuple(scope.outputs)
    simulation = Simulation(function, outputs, vectorized, scope.taken()) if function else None
    problem = Problem(
        name=name,
        variables=variables,
        goals=goals,
        constraints=constraints,
        steps=steps,
        tolerance=tolerance,
        simulation=simulation,
        digest="",
        title=parts["title"].text("the title"),
        source=parts["source"].text("the source"),
    )
    return replace(problem, digest=model_digest(problem))


def _check_nesting(entry: Entry) -> None:
    """Look at all brackets first, so that a refusal does not wait for the formulas before it."""
    if not isinstance(entry.value, str):
        for part in entry.value.values() if isinstance(entry.value, dict) else entry.value:
            _check_nesting(part)
    elif len(entry.value) > limits.NESTING:
        with blaming(entry, "a formula"):
            check_brackets(entry.value)


def _tolerance(entry: Entry, scope: Scope) -> float:
    tolerance = TOLERANCE if entry.empty else scope.number(entry, "the tolerance")
    if not 0 <= tolerance < 1:
        raise entry.error("the tolerance must be at least 0 and below 1, such as 1e-6.")
    return tolerance


def _variable(name: str, entry: Entry, scope: Scope) -> Variable:
    subject = f"variable {quoted(name)}"
    scope.define(name, entry, "variable")
    if isinstance(entry.value, str):
        if entry.value.casefold() == "binary":
            return Variable(name, 0.0, 1.0, "binary")
        raise entry.error(
            f"{subject} must be [low, high], binary, {{bounds: [low, high], integer: true}}"
            " or {values: [...]}."
        )
    keys = {"bounds": entry}
    if isinstance(entry.value, dict):
        keys = entry.keyed(subject, ("bounds", "integer", "values", "choices"))
    if "choices" in keys and len(keys) == 1:
        return _choice(name, keys["choices"], scope)
    if "values" in keys and len(keys) == 1:
        return _listed(name, keys["values"], scope)
    if "values" in keys or "choices" in keys or "bounds" not in keys:
        raise entry.error(f'{subject} needs either "bounds" or, on its own, "values" or "choices".')

    low, high = scope.interval(keys["bounds"], f"the interval of {subject}", infinite=True)
    switch = keys["integer"].text(subject).casefold() if "integer" in keys else "false"
    if switch not in _SWITCH:
        raise entry.error(f'"integer" of {subject} must be true or false.')
    whole = _SWITCH[switch]
    _check_magnitude((low, high), whole, entry, subject)
    if whole:
        low = float(math.ceil(low)) if math.isfinite(low) else low
        high = float(math.floor(high)) if math.isfinite(high) else high
    if low > high or low == math.inf or high == -math.inf:
        raise entry.error(f"no value of {subject} lies within its bounds. Widen them.")
    return Variable(name, low, high, "integer" if whole else "continuous")


def _listed(name: str, entry: Entry, scope: Scope) -> Variable:
    subject = f"variable {quoted(name)}"
    if not isinstance(entry.value, list) or not entry.value:
        raise entry.error(f"the values of {subject} must be a list such as [80, 85, 90].")
    values = tuple(sorted(scope.number(item, f"a value of {subject}") for item in entry.value))
    if len(set(values)) < len(values):
        raise entry.error(f"{subject} lists a value twice. Decimals take a point, not a comma.")
    _check_magnitude(values, False, entry, subject)
    return Variable(name, values[0], values[-1], "listed", values)


def _choice(name: str, entry: Entry, scope: Scope) -> Variable:
    subject = f"variable {quoted(name)}"
    if not isinstance(entry.value, list) or not entry.value:
        raise entry.error(f"the choices of {subject} must be a list such as [steel, oak].")
    choices = tuple(item.text(f"a choice of {subject}") for item in entry.value)
    if len(set(choices)) < len(choices) or not all(choices):
        raise entry.error(f"each choice of {subject} needs a name of its own.")
    scope.choices.add(name)
    places = tuple(map(float, range(len(choices))))
    return Variable(name, 0.0, places[-1], "listed", places, choices)


def _check_magnitude(values: tuple[float, ...], whole: bool, entry: Entry, subject: str) -> None:
    most = limits.WHOLE_MAGNITUDE if whole else limits.MAGNITUDE
    if any(most < abs(value) < math.inf for value in values):
        raise entry.error(f"{subject} goes beyond {most:.2g}. For no bound, write inf.")


def _steps(lets: dict[str, Entry], scope: Scope) -> Iterator[tuple[str, Expression]]:
    for name, entry in lets.items():
        subject = f"let {quoted(name)}"
        expression = scope.formula(entry.text(subject), entry, subject, step=name)
        scope.define(name, entry, "let")
        if isinstance(expression, Number):
            scope.constants[name] = expression.value
        else:
            yield name, expression


def _goals(section: Entry, scope: Scope) -> tuple[Goal, ...]:
    goals, unranked = [], []
    for place, (name, entry) in enumerate(section.named("goals").items(), 1):
        subject = f"goal {quoted(name)}"
        keys = {"goal": entry}
        if isinstance(entry.value, dict):
            keys = entry.keyed(subject, _GOAL_KEYS)
        if not name or "goal" not in keys:
            raise entry.error(
                f"{subject} needs a name and a formula, as in cost: {{goal: x <= 5}}."
            )
        goal = _weighted(_stated(name, keys["goal"], scope), keys, scope)
        if "range" in keys:
            span = scope.interval(keys["range"], f"the range of {subject}", infinite=False)
            goal = replace(goal, range=span)
        if "leeway" in keys:
            goal = replace(goal, leeway=_leeway(keys["leeway"], f"the leeway of {subject}", scope))
        priority = float(place)
        if "priority" in keys:
            priority = scope.number(keys["priority"], f"the priority of {subject}")
            if priority < 1 or not priority.is_integer():
                raise keys["priority"].error(f"the priority of {subject} must be 1, 2, 3, ...")
        else:
            unranked.append((entry, subject))
        goals.append(replace(goal, priority=int(priority)))
    if 0 < len(unranked) < len(goals):
        entry, subject = unranked[0]
        raise entry.error(f"{subject} has no priority, but others do. Give one to all or to none.")
    return tuple(goals)


def _leeway(entry: Entry, subject: str, scope: Scope) -> Leeway:
    text = entry.text(subject)
    is_share = text.endswith("%")
    amount = scope.number(replace(entry, value=text.removesuffix("%").strip()), subject)
    if amount < 0:
        raise entry.error(f"{subject} must be 0 or more, such as 3 or 20%.")
    return Leeway(amount / 100 if is_share else amount, is_share)


def _stated(name: str, entry: Entry, scope: Scope) -> Goal:
    subject = f"goal {quoted(name)}"
    text = entry.text(subject)
    if direction := _DIRECTION.match(text):
        criterion = scope.formula(text[direction.end() :], entry, subject)
        least = direction[1].lower() == "min"
        return Goal(name, criterion, "minimize" if least else "maximize", text=text)
    if short := re.match(r"(min|max)\s+\w", text, re.IGNORECASE):
        raise entry.error(f'{subject} starts with "{short[1]}". Write "{short[1].lower()}imize".')

    sides, signs = scope.relation(entry, subject)
    if not signs:
        raise entry.error(
            f'{subject} has no relation. Add a target, as in "... <= 5", or put "minimize" or'
            ' "maximize" first.'
        )
    match sides:
        case [Number(first), criterion, Number(last)]:
            low, high = (first, last) if signs[0] == "<=" else (last, first)
            if low > high:
                raise entry.error(f"the ends of {subject} are the wrong way round. Swap them.")
            return Goal(name, criterion, "within", low, high, text=text)
        case [criterion, Number(target)]:
            sign = signs[0]
        case [Number(target), criterion]:
            sign = _MIRRORED[signs[0]]
        case _:
            raise entry.error(
                f'{subject} needs a constant target. For "a <= b", write "a - b <= 0".'
            )
    if sign == "<=":
        return Goal(name, criterion, "at_most", upper=target, text=text)
    if sign == ">=":
        return Goal(name, criterion, "at_least", lower=target, text=text)
    return Goal(name, criterion, "equal", target, target, text=text)


def _weighted(goal: Goal, keys: dict[str, Entry], scope: Scope) -> Goal:
    subject = f"goal {quoted(goal.name)}"
    weights: dict[str, float] = {}
    for key in ("weight", "under", "over"):
        if key in keys:
            weights[key] = scope.number(keys[key], f'"{key}" of {subject}')
            if weights[key] < 0:
                raise keys[key].error(
                    f'{subject} has a negative weight. "{key}" must be 0 or more.'
                )
    for key, kinds in (("under", ("at_most", "minimize")), ("over", ("at_least", "maximize"))):
        if goal.kind in kinds and weights.get(key):
            raise keys[key].error(
                f'{subject} cannot be missed in the direction "{key}". Use "weight", or make it'
                ' an "==" goal.'
            )
    both = weights.get("weight", 1.0)
    return replace(goal, under=weights.get("under", both), over=weights.get("over", both))


def _constraints(section: Entry, scope: Scope) -> Iterator[Constraint]:
    for name, entry in _named_constraints(section).items():
        subject = f"constraint {quoted(name)}"
        sides, signs = scope.relation(entry, subject)
        if not signs:
            raise entry.error(f'{subject} has no relation. Add "<=", ">=" or "==" and a limit.')
        ends = [""] if len(signs) == 1 else [" (left side)", " (right side)"]
        for left, sign, right, end in zip(sides, signs, sides[1:], ends, strict=False):
            if isinstance(right, Number):
                expression, bound = left, right.value
            elif isinstance(left, Number):
                expression, bound, sign = right, left.value, _MIRRORED[sign]
            else:
                expression, bound = difference(left, right), 0.0
            yield Constraint(name + end, expression, cast(Relation, sign), bound, str(entry.value))


def _named_constraints(section: Entry) -> dict[str, Entry]:
    """A constraint in a plain list is known by its place."""
    if not isinstance(section.value, list):
        return section.named("constraints")
    named: dict[str, Entry] = {}
    for place, item in enumerate(section.value, 1):
        entries = item.value if isinstance(item.value, dict) else {f"#{place}": item}
        for name, entry in entries.items():
            if name in named:
                raise entry.error(f"constraint {quoted(name)} is given twice. Rename one.")
            named[name] = entry
    return named
