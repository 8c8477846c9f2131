"""The rules for a model's variables."""

import math
from collections.abc import Iterable
from itertools import repeat

from problems import limits
from problems.files.document import Entry
from problems.files.members import Members
from problems.model import Variable, VariableKind

_KEYS = ("bounds", "integer", "values", "choices")


def variables_of(members: Members) -> list[Variable]:
    entry, subject = members.entry, members.subject()
    if isinstance(entry.value, str):
        if entry.value.casefold() == "binary":
            return _made(members, repeat(0.0), repeat(1.0), "binary")
        raise entry.error(
            f"{subject} must be [low, high], binary, {{bounds: [low, high], integer: true}},"
            " {values: [...]} or {choices: [...]}."
        )
    keys = entry.keyed(subject, _KEYS) if isinstance(entry.value, dict) else {"bounds": entry}
    if keys.keys() == {"values"}:
        return _listed(members, keys["values"])
    if keys.keys() == {"choices"}:
        return _choices(members, keys["choices"])
    if "bounds" not in keys or keys.keys() - {"bounds", "integer"}:
        raise entry.error(f'{subject} needs either "bounds" or, on its own, "values" or "choices".')

    lows, highs = interval(members, keys["bounds"], "the interval of ", infinite=True)
    whole = "integer" in keys and keys["integer"].switch(f'"integer" of {subject}')
    for ends in (lows, highs):
        _check_magnitude(members, ends, whole)
    if whole:
        lows = [float(math.ceil(low)) if math.isfinite(low) else low for low in lows]
        highs = [float(math.floor(high)) if math.isfinite(high) else high for high in highs]
    members.refuse(
        (
            low > high or low == math.inf or high == -math.inf
            for low, high in zip(lows, highs, strict=True)
        ),
        entry,
        "no value of {} lies within its bounds. Widen them.",
    )
    return _made(members, lows, highs, "integer" if whole else "continuous")


def interval(
    members: Members, entry: Entry, part: str, infinite: bool
) -> tuple[list[float], list[float]]:
    """The lower end for each member, and the upper."""
    if not isinstance(entry.value, list) or len(entry.value) != 2:
        cut = any("(" in str(item.value) for item in entry.value if isinstance(item, Entry))
        raise entry.error(
            f"{part}{members.subject()} must be two numbers in square brackets, such as [0, 2.5],"
            f" with a point for decimals.{' Put a formula with commas in quotes.' * cut}"
        )
    lows, highs = (members.numbers(end, part, infinite) for end in entry.value)
    for member, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low > high:
            raise entry.error(
                f"{part}{members.subject(member)} is the wrong way round."
                f" Did you mean [{high:.12g}, {low:.12g}]?"
            )
    return lows, highs


def _listed(members: Members, entry: Entry) -> list[Variable]:
    if not isinstance(entry.value, list) or not entry.value:
        raise entry.error(f"the values of {members.subject()} must be a list such as [80, 85, 90].")
    if len(entry.value) * len(members.names) > limits.TERMS:
        raise entry.error(f"{members.subject()} lists over {limits.TERMS:,} values in all.")
    items = [members.numbers(item, "a value of ") for item in entry.value]
    lists = [tuple(sorted(values)) for values in zip(*items, strict=True)]
    members.refuse(
        (len(set(values)) < len(values) for values in lists),
        entry,
        "{} lists a value twice. Decimals take a point, not a comma.",
    )
    for values in items:
        _check_magnitude(members, values, whole=False)
    return _made(members, map(min, lists), map(max, lists), "listed", lists)


def _choices(members: Members, entry: Entry) -> list[Variable]:
    subject = members.subject()
    if not isinstance(entry.value, list) or not entry.value:
        raise entry.error(f"the choices of {subject} must be a list such as [steel, oak].")
    choices = tuple(item.text(f"a choice of {subject}") for item in entry.value)
    if len(set(choices)) < len(choices) or not all(choices):
        raise entry.error(f"each choice of {subject} needs a name of its own.")
    places = tuple(map(float, range(len(choices))))
    return _made(members, repeat(0.0), repeat(places[-1]), "listed", repeat(places), choices)


def _made(
    members: Members,
    lows: Iterable[float],
    highs: Iterable[float],
    kind: VariableKind,
    lists: Iterable[tuple[float, ...]] | None = None,
    choices: tuple[str, ...] = (),
) -> list[Variable]:
    """Copies of one pattern: a frozen dataclass's own constructor takes three times as long."""
    pattern = Variable(
        "", 0, 0, kind, (), choices, family=members.family, index_names=members.index_names
    )
    shared, variables = vars(pattern), []
    each = zip(members.names, members.indices, lows, highs, lists or repeat(()), strict=False)
    for name, index, low, high, values in each:
        variables.append(variable := object.__new__(Variable))
        own = variable.__dict__
        own.update(shared)
        own["name"], own["index"], own["values"] = name, index, values
        own["lower"], own["upper"] = low, high
    return variables


def _check_magnitude(members: Members, values: list[float], whole: bool) -> None:
    most = limits.WHOLE_MAGNITUDE if whole else limits.MAGNITUDE
    if any(most < abs(value) < math.inf for value in set(values)):
        members.refuse(
            (most < abs(value) < math.inf for value in values),
            members.entry,
            f"{{}} goes beyond {most:.2g}. For no bound, write inf.",
        )
