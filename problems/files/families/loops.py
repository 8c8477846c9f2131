"""Loops and conditions: from a frame to the combinations that `for` and `if` make of it."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from problems import limits
from problems.errors import InputError, quoted
from problems.files.families.batches import check_size
from problems.files.families.data import Data
from problems.files.families.frames import Frame
from problems.files.tables.keys import is_text
from problems.files.tables.sets import KeySet, distinct, spread
from problems.formulas.expressions import Name
from problems.formulas.templates import (
    Binding,
    Clause,
    Comparison,
    Condition,
    Indexed,
    Membership,
    Range,
    Source,
    Template,
    Text,
)
from problems.model import Indices, Mask, Vector

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"==": operator.eq, "!=": operator.ne}


class Loops(ABC):
    """An error's message goes on from the formula's name."""

    data: Data
    doubts: list[str]  # what may be a slip in the formula at hand

    @abstractmethod
    def index(self, template: Template, frame: Frame) -> Vector:
        """The key that a formula of indices and data gives in each row."""

    @abstractmethod
    def numbers(self, template: Template, frame: Frame) -> Vector:
        """The number that a formula of indices and data gives in each row."""

    @abstractmethod
    def check_index_name(self, name: str) -> None:
        """Refuse a name that means something else in the model."""

    def expanded(self, clauses: Sequence[Clause], frame: Frame) -> tuple[Frame, Indices]:
        """The combinations, and the row of `frame` that each comes from."""
        self._check_product(clauses, frame)
        owners = np.arange(len(frame))
        for clause in clauses:
            if isinstance(clause, Binding):
                rows, bound = self._bound(clause, frame)
            else:
                rows, bound = np.flatnonzero(self._holds(clause, frame)), {}
            frame, owners = frame.taken(rows, bound), owners[rows]
        return frame, owners

    def set_of(self, source: Source) -> KeySet:
        """That of a source that uses no index."""
        if isinstance(source, str):
            return self.data.set(source)
        values = self._bound(Binding(("",), source), Frame.single())[1][""]
        return KeySet(distinct(values)[None])

    def doubt_unless(self, found: Mask, name: str, keys: KeySet, asked: dict[int, Vector]) -> None:
        """Where no search of a set finds a key, the indices may be in the wrong order."""
        if len(found) and len(keys) and not found.any():
            written = self.data.keys.written
            wanted = (written(asked[p][:1]) if p in asked else "..." for p in range(keys.parts))
            self.doubts.append(
                f"finds none of the keys that it seeks in {quoted(name)}, such as"
                f" [{','.join(wanted)}]. Those there are like [{written(keys.keys[:, 0])}]."
                f" Check their {'order and ' * (keys.parts > 1)}spelling."
            )

    def _check_product(self, clauses: Sequence[Clause], frame: Frame) -> None:
        """Refuse a plain product of sets that is too large, before any of it is made."""
        count, known = float(len(frame)), set(frame.indices)
        for clause in clauses:
            if not isinstance(clause, Binding) or not isinstance(clause.source, str):
                break
            if known & set(clause.names):
                break
            count *= len(self.data.set(clause.source))
            known |= set(clause.names)
        check_size(count)

    def _bound(self, binding: Binding, frame: Frame) -> tuple[Indices, dict[str, Vector]]:
        """An index that is bound already selects."""
        names, source = binding.names, binding.source
        new = [name for name in names if name not in frame.indices]
        if not new:
            raise InputError(
                f"has a loop over {quoted(', '.join(names))}, which is bound already. Give the"
                ' index another name, or test it with "if".'
            )
        if len(set(new)) < len(new):
            raise InputError(f"names an index twice in ({', '.join(names)}). Rename one.")
        for name in new:
            self.check_index_name(name)
        self._check_parts(len(names), source)
        if isinstance(source, Range):
            first, last = self._ends(source, frame)
            check_size((last - first + 1).clip(min=0).sum())
            rows, values = spread(
                first.astype(np.intp), (last - first + 1).clip(min=0).astype(np.intp)
            )
            return rows, {names[0]: values.astype(float)}
        if isinstance(source, tuple):
            check_size(len(frame) * len(source))
            items = np.array([self.index(item, frame) for item in source]).T
            return np.repeat(np.arange(len(frame)), len(source)), {names[0]: items.ravel()}
        elements = self.data.set(source)
        if known := {part: frame.indices[n] for part, n in enumerate(names) if n not in new}:
            order, start, count = elements.matches(known)
            self.doubt_unless(count > 0, source, elements, known)
        else:
            order, start = np.arange(len(elements)), np.zeros(len(frame), dtype=np.intp)
            count = start + len(elements)
        check_size(count.sum())
        rows, places = spread(start, count)
        return rows, {name: elements.keys[names.index(name)][order[places]] for name in new}

    def _ends(self, source: Range, frame: Frame) -> tuple[Vector, Vector]:
        first, last = self.numbers(source.first, frame), self.numbers(source.last, frame)
        for end in (first, last):
            if (wrong := (end != end.round()) | (abs(end) > limits.WHOLE_MAGNITUDE)).any():
                row = int(wrong.argmax())
                raise frame.error(
                    row,
                    f"has a range with the end {end[row]:g}, which must be a whole"
                    " number below 2^52.",
                )
        return first, last

    def _check_parts(self, count: int, source: Source) -> None:
        parts = self.data.set(source).parts if isinstance(source, str) else 1
        if parts != count:
            name = source if isinstance(source, str) else "..."
            example = f"({', '.join('ijklmn'[:parts])})" if parts > 1 else "i"
            column = f", or loop over one column, as {name}.COLUMN" * (
                name in self.data.tables and parts > count
            )
            raise InputError(
                f"takes {count} {'index' if count == 1 else 'indices'} from {quoted(name)}, whose"
                f' keys have {parts}. Write "{example} in {name}"{column}.'
            )

    def _holds(self, condition: Condition, frame: Frame) -> Mask:
        if isinstance(condition, Comparison):
            return self._compared(condition, frame)
        if isinstance(condition, Membership):
            return self._is_member(condition, frame)
        if condition.word == "not":
            return ~self._holds(condition.parts[0], frame)
        # A later part sees only the rows that are still open, as in "d > 1 and cost[d - 1] > 0".
        goes_on = condition.word == "and"
        holds = np.full(len(frame), goes_on)
        for part in condition.parts:
            rows = np.flatnonzero(holds == goes_on)
            holds[rows] = self._holds(part, frame.taken(rows))
        return holds

    def _is_member(self, test: Membership, frame: Frame) -> Mask:
        source = test.source
        self._check_parts(len(test.indices), source)
        keys = [self.index(index, frame) for index in test.indices]
        if isinstance(source, str):
            found = (elements := self.data.set(source)).places(keys) >= 0
            self.doubt_unless(found, source, elements, dict(enumerate(keys)))
            return found
        if isinstance(source, Range):
            first, last = self._ends(source, frame)
            return np.asarray((first <= keys[0]) & (keys[0] <= last) & (keys[0] % 1 == 0))
        return np.asarray(np.any([keys[0] == self.index(item, frame) for item in source], axis=0))

    def _compared(self, test: Comparison, frame: Frame) -> Mask:
        sides, ordered = (test.left, test.right), test.sign not in ("==", "!=")
        if not all(isinstance(side, Name | Text | Indexed) for side in sides):
            # A key that is text differs from every number.
            left, right = (
                self.index(side, frame)
                if isinstance(side, Name | Text) and not ordered
                else self.numbers(side, frame)
                for side in sides
            )
            return np.asarray(_COMPARE[test.sign](left, right))
        left, right = (self.index(side, frame) for side in sides)
        if ordered and is_text(left).all() and is_text(right).all():
            left, right = self._ranks(np.array([left, right]))
        elif ordered:
            left, right = (self.numbers(side, frame) for side in sides)
        return np.asarray(_COMPARE[test.sign](left, right))

    def _ranks(self, codes: Vector) -> Vector:
        """Texts are ordered by their characters, so dates written as 2026-03-01 are in order."""
        own, places = np.unique(codes, return_inverse=True)
        texts = np.array(self.data.keys.decoded(own), dtype=object)
        return np.argsort(np.argsort(texts))[places].astype(float)
