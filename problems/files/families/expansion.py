"""Work a formula out for every row of a frame at once. Linear parts never leave their arrays."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from problems.errors import InputError, quoted, suggestion
from problems.files.families.batches import Batch, Trees, check_size, total
from problems.files.families.data import Data
from problems.files.families.frames import Frame
from problems.files.families.loops import Loops
from problems.files.scope import Scope
from problems.files.tables.keys import FIRST_CODE, is_text
from problems.files.tables.sets import KeySet
from problems.formulas.expressions import (
    NUMPY,
    Call,
    Chain,
    Expression,
    Name,
    Number,
    fold,
)
from problems.formulas.templates import Indexed, Loop, Template, Text
from problems.model import Indices, Vector

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Defined:
    """A variable, a step or a constant, or a family of them. `values` has a row for each member."""

    values: Batch
    members: KeySet | None  # None if it is no family
    choices: tuple[str, ...] = ()


class Expansion(Loops):
    def __init__(self, scope: Scope, data: Data) -> None:
        self.data, self.trees = data, Trees()
        self.defined: dict[str, Defined] = {}
        self._scope = scope
        self.doubts = []

    @np.errstate(all="ignore")
    def batch(self, template: Template, frame: Frame, infinite: bool = False) -> Batch:
        """With `infinite`, data may be infinite, as a bound may."""
        leaf, call = partial(self._leaf, frame=frame), partial(self._call, frame=frame)
        batch: Batch = fold(template, leaf, call, partial(self._chain, frame=frame))
        sizes = abs(batch.constant)
        wrong = ~((sizes < FIRST_CODE) | (np.isinf(sizes) & infinite))
        wrong[batch.row[~(abs(batch.weight) < FIRST_CODE)]] = True
        if wrong.any():
            raise frame.error(
                int(wrong.argmax()),
                "has a part with no finite value, such as a division by 0 or a cell of inf. Mend"
                ' the data, or leave it out with "if".',
            )
        return batch

    def numbers(self, template: Template, frame: Frame) -> Vector:
        if not (batch := self.batch(template, frame, infinite=True)).is_data:
            raise InputError(
                'has a variable where only indices and data can stand: in an index, an "if", a'
                " range, a bound or a weight."
            )
        return batch.constant + 0.0

    def index(self, template: Template, frame: Frame) -> Vector:
        match template:
            case Text(text):
                return np.full(len(frame), self._quoted(text))
            case Name(name) if name in frame.indices:
                return frame.indices[name]
            case Name(name) if name not in self.defined and name in self.data.keys.texts:
                raise InputError(f'uses {name} as a name. For the key, put it in quotes: "{name}".')
            case Indexed(name, indices) if name not in self.defined:
                keys = [self.index(index, frame) for index in indices]
                return self._entries(name, keys, frame, as_keys=True)
        return self.numbers(template, frame)

    def check_index_name(self, name: str) -> None:
        if name in self._scope.constants or (
            name in self.defined and self.defined[name].members is None
        ):
            raise InputError(
                f"has the index {quoted(name)}, which is a name in the model already. Rename one."
            )

    def _quoted(self, text: str) -> float:
        keys = self.data.keys
        known = len(keys.texts)
        if np.isnan(code := keys.code(text)):
            raise InputError("has empty quotes, which are no key.")
        if len(keys.texts) > known:
            hint = suggestion(text, keys.texts[: min(known, 5000)])
            log.warning("No set or table has the key %s.%s", quoted(text), hint)
        return code

    def _leaf(self, leaf: Template, frame: Frame) -> Batch:
        match leaf:
            case Number(value):
                return Batch.of_data(np.full(len(frame), value))
            case Loop():
                return self._loop(leaf, frame)
            case Indexed():
                return self._indexed(leaf, frame)
            case Text(text):
                raise InputError(f"calculates with the text {quoted(text)}, which is no number.")
            case Name(name) if name in frame.indices:
                if (texts := is_text(values := frame.indices[name])).any():
                    row = int(texts.argmax())
                    key = quoted(self.data.keys.written([values[row]]))
                    raise frame.error(
                        row, f"uses {quoted(name)} as a number, but it is the text {key}."
                    )
                return Batch.of_data(values)
        if (defined := self.defined.get(leaf.name)) is None:
            if (
                leaf.name in self.data.declared
                or leaf.name in self.data.tables
                or self.data.column(leaf.name)
            ):
                raise InputError(f'uses {quoted(leaf.name)} without its indices in "[ ]".')
            self._scope.check_name(leaf.name, list(frame.indices))
            return self.trees.batch([leaf]).taken(np.zeros(len(frame), dtype=np.intp))
        return self._members(leaf.name, defined, [], frame)

    def _indexed(self, entry: Indexed, frame: Frame) -> Batch:
        """Under an index that is a choice, it is the sum over the choices of the chosen one's."""
        for place, index in enumerate(entry.indices):
            own = self.defined.get(index.name) if isinstance(index, Name | Indexed) else None
            if own and own.choices:
                keys = [self.index(each, frame) for each in getattr(index, "indices", ())]
                variables = self.trees.operands(
                    own.values.taken(self._places(index.name, own, keys, frame))
                )
                self.trees.check_room(len(frame) * len(own.choices))
                parts = []
                for number, choice in enumerate(own.choices):
                    self.data.keys.code(choice)
                    indices = (*entry.indices[:place], Text(choice), *entry.indices[place + 1 :])
                    chosen = self.trees.batch([_is_chosen(each, number) for each in variables])
                    value = self._indexed(Indexed(entry.name, indices), frame)
                    parts.append(self._product(chosen, "*", value, frame))
                return total(parts)
        keys = [self.index(index, frame) for index in entry.indices]
        if entry.name in self.defined:
            return self._members(entry.name, self.defined[entry.name], keys, frame)
        return Batch.of_data(self._entries(entry.name, keys, frame, as_keys=False))

    def _members(self, name: str, defined: Defined, keys: list[Vector], frame: Frame) -> Batch:
        if defined.choices:
            self._scope.check_name(name)
        return defined.values.taken(self._places(name, defined, keys, frame))

    def _places(self, name: str, defined: Defined, keys: list[Vector], frame: Frame) -> Indices:
        members = defined.members
        if len(keys) != (parts := 0 if members is None else members.parts):
            raise InputError(f"gives {quoted(name)} {len(keys)} indices, but it takes {parts}.")
        if members is None:
            return np.zeros(len(frame), dtype=np.intp)
        if (absent := (places := members.places(keys)) < 0).any():
            fix = """Leave it out with "if", or loop over the family's own set."""
            if absent.all() and len(members):
                like = self.data.keys.written(members.keys[:, 0])
                fix = f"Its members are like {name}[{like}]: check the indices and their order."
            raise self._refusal(name, keys, frame)(
                int(absent.argmax()), f"which is no member of {quoted(name)}. {fix}"
            )
        return places

    def _entries(self, name: str, keys: list[Vector], frame: Frame, as_keys: bool) -> Vector:
        if found := self.data.column(name):
            table, column = found
            values = table.entries(column, keys, as_keys, self._refusal(name, keys, frame))
            if table.options.default is not None and len(frame) > 1:
                rows = table.keys_of(column)
                self.doubt_unless(rows.places(keys) >= 0, table.name, rows, dict(enumerate(keys)))
            return values
        if name in self.data.tables:
            columns = ", ".join(f"{own}[...]" for own in self.data.tables[name].column_names[:9])
            raise InputError(
                f"indexes the table {quoted(name)} itself. Index a column ({columns}), or give the"
                ' table "grid: true".'
            )
        self._scope.check_order(name)
        known = [*self.data.column_names(), *self.defined]
        awkward = [
            own for own in known if own.startswith(name.casefold()) and not own.isidentifier()
        ]
        hint = suggestion(name, known)
        if awkward:
            hint = f' Name an awkward header in its table, as in "columns: {{{name}: HEADER}}".'
        raise InputError(f"uses {quoted(name + '[...]')}, which is no family and no column.{hint}")

    def _refusal(
        self, name: str, keys: list[Vector], frame: Frame
    ) -> Callable[[int, str], InputError]:
        def refuse(row: int, cause: str) -> InputError:
            index = (
                self.data.keys.written(key[row] for key in keys)
                if row >= 0
                else ",".join("." * len(keys))
            )
            return frame.error(row, f"uses {name}[{index}], {cause}")

        return refuse

    def _loop(self, loop: Loop, frame: Frame) -> Batch:
        inner, owners = self.expanded(loop.clauses, frame)
        body = self.batch(loop.body, inner, infinite=loop.function != "sum")
        if loop.function == "sum":
            return body.summed(owners, len(frame))
        starts = np.searchsorted(owners, np.arange(len(frame) + 1))
        if (empty := np.diff(starts) == 0).any():
            raise frame.error(
                int(empty.argmax()),
                f'takes the {loop.function} of nothing. Leave this case out with "if".',
            )
        if body.is_data:
            extreme = np.minimum if loop.function == "min" else np.maximum
            return Batch.of_data(extreme.reduceat(body.constant, starts[:-1]))
        self.trees.check_room(len(body))
        operands = self.trees.operands(body)
        groups = (tuple(operands[start:end]) for start, end in pairwise(starts.tolist()))
        return self._applied(loop.function, groups, frame)

    def _call(self, function: str, arguments: list[Batch], frame: Frame) -> Batch:
        if function == "negate":
            return arguments[0].scaled(-1.0)
        if all(argument.is_data for argument in arguments):
            return Batch.of_data(NUMPY[function](*(argument.constant for argument in arguments)))
        return self._applied(function, self._operands(arguments), frame)

    def _chain(self, first: Batch, rest: Iterator[tuple[str, Batch]], frame: Frame) -> Batch:
        parts, terms = [first], len(first.row)
        for sign, part in rest:
            if sign in "+-":
                parts.append(part if sign == "+" else part.scaled(-1.0))
                check_size(terms := terms + len(part.row))
            else:
                parts = [self._product(parts[0], sign, part, frame)]
        return total(parts) if parts[1:] else parts[0]

    def _product(self, left: Batch, sign: str, right: Batch, frame: Frame) -> Batch:
        if sign == "/" and right.is_data:
            return left.scaled(right.constant, np.divide)
        if sign == "*" and (product := left.times(right)) is not None:
            return product
        return self._applied(sign, self._operands([left, right]), frame)

    def _operands(self, batches: Sequence[Batch]) -> Iterator[tuple[Expression, ...]]:
        self.trees.check_room(len(batches[0]))
        return zip(*map(self.trees.operands, batches), strict=True)

    def _applied(self, name: str, rows: Iterator[tuple[Expression, ...]], frame: Frame) -> Batch:
        """A tree for each row of operands. A row whose sums are all empty is a number, though."""
        constant, places = np.zeros(len(frame)), []
        trees: list[Expression] = []
        for row, operands in enumerate(rows):
            numbers = [own.value for own in operands if isinstance(own, Number)]
            if len(numbers) == len(operands):
                constant[row] = NUMPY[name](*numbers)
            elif not all(map(math.isfinite, numbers)):
                constant[row] = np.nan
            else:
                places.append(row)
                trees.append(_node(name, operands))
        own = self.trees.batch(trees)
        return Batch(constant, np.array(places, dtype=np.intp), own.first, own.second, own.weight)


def _node(name: str, operands: tuple[Expression, ...]) -> Expression:
    if name in ("*", "/"):
        return Chain(operands[0], ((name, operands[1]),))
    return operands[0] if name in ("min", "max") and not operands[1:] else Call(name, operands)


def _is_chosen(variable: Expression, place: int) -> Expression:
    """1 where the variable has this place in its list, and 0 at every other."""
    distance = Call("abs", (Chain(variable, (("-", Number(float(place))),)),))
    return Call("max", (Number(0.0), Chain(Number(1.0), (("-", distance),))))
