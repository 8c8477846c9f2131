"""Scans of one variable at a time, for the better valleys that no slope points to."""

import numpy as np
from numpy.random import Generator

from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.lockstep import Job
from problems.model import Indices, Matrix, Vector
from problems.points import Points

_COARSE, _FINE = 12, 36  # samples of a line: at first, and more if it has several valleys
_FOLLOWED = (10, 6, 4, 2, 1)  # the valleys that get another sample, in each turn
_GUIDES = 20
_NOTABLE = 1e-3  # as a share of the front's range


class Scans:
    """A variable whose scans find nothing better is scanned ever more rarely."""

    def __init__(self, archive: Archive, box: Box, rng: Generator) -> None:
        self._archive, self._box, self._rng = archive, box, rng
        # Mutation soon tries all values of a variable that has only a few. Names lie on no line.
        many = box.span > _COARSE * box.space.discrete
        self._columns = np.flatnonzero(many & ~box.space.unordered)
        self._rugged = np.zeros(len(box.span), dtype=bool)
        self._due = np.zeros(len(box.span))  # the count of evaluations at which to scan again

    def due(self, count: int, credit: float) -> Indices:
        """The variables to scan after `count` evaluations, those that waited longest first."""
        columns = self._columns[self._due[self._columns] <= count]
        columns = columns[np.argsort(self._due[columns], kind="stable")]
        costs = np.where(self._rugged[columns], _COARSE + _FINE + sum(_FOLLOWED), _COARSE)
        return columns[costs.cumsum() <= credit]

    def base(self) -> Points:
        """A random one of some well-spread points of the front."""
        guides = self._archive.best(_GUIDES)
        return guides[[int(self._rng.integers(len(guides)))]]

    def scan(self, base: Points, column: int, count: int) -> Job[Points]:
        """Sample the line through `base`, and follow its deepest valleys.

        Gives the point that dominates `base` by most, or no rows if none does.
        """
        box, rng = self._box, self._rng
        code = box.space.encode(base.x)[0, column]
        low, high = box.lower[column], box.upper[column]
        if self._rugged[column]:  # Ripples may be too fine for a scan of the whole range.
            reach = box.span[column] * 10 ** rng.uniform(-1.3, 0)
            low, high = max(low, code - reach), min(high, code + reach)
        places = np.linspace(low, high, _COARSE + _FINE, endpoint=False)
        places += rng.random() * (high - low) / len(places)
        # Evenly spaced samples could keep step with the ripples, and so miss them.
        group = len(places) // _COARSE
        coarse = group * np.arange(_COARSE) + rng.integers(group, size=_COARSE)

        line = yield from self._extend(base, column, places[coarse])
        if len(self._valleys(line, column, code)):
            self._rugged[column] = True
            line = yield from self._extend(line, column, np.delete(places, coarse))
            for most in _FOLLOWED:
                bottoms = self._valleys(line, column, code)[:most]
                line = yield from self._extend(line, column, bottoms)

        margins = self._archive.levels(line.objective) - self._archive.levels(base.objective)
        gains = np.where(line.feasible & (margins.max(axis=1) <= 0), -margins.sum(axis=1), 0.0)
        if gains.max() > _NOTABLE:
            self._due[column] = count
        else:
            self._due[column] = count * (1.3 if len(line) > _COARSE + 1 else 4.0)
        return line[[int(gains.argmax())]] if gains.max() > 0 else line[:0]

    def _extend(self, line: Points, column: int, places: Vector) -> Job[Points]:
        """The line with designs at these places too, in order along it."""
        space = self._box.space
        codes = space.encode(line.x[:1]).repeat(len(places), axis=0)
        codes[:, column] = places
        designs = space.decode(codes)
        designs = designs[~np.isin(designs[:, column], line.x[:, column])]
        if not (new := self._archive.unseen(designs)):
            return line
        line = Points.join([line, (yield designs[new])])
        return line[line.x[:, column].argsort()]

    def _valleys(self, line: Points, column: int, own: float) -> Vector:
        """Where a parabola puts the bottom of each valley but the base's own, deepest first."""
        places = self._box.space.encode(line.x)[:, column]
        heights = self._archive.levels(line.objective).sum(axis=1)
        heights[~line.feasible] = np.inf
        widths = np.diff(places)
        slopes = np.diff(heights) / widths
        bends = np.diff(slopes) / (widths[:-1] + widths[1:])
        moves = -(slopes[:-1] / bends + widths[:-1]) / 2
        depths = heights[1:-1] - bends * moves**2
        valley = (slopes[:-1] < 0) & (slopes[1:] > 0) & np.isfinite(depths)
        valley &= (own < places[:-2]) | (own > places[2:])
        bottoms: Vector = (places[1:-1] + moves)[valley][depths[valley].argsort()]
        return bottoms


def combined(base: Points, bests: list[Points]) -> Matrix:
    """One design with all the scans' improvements on `base`. No rows unless there are several."""
    designs = np.concatenate([base.x[:0], *(best.x for best in bests)])
    if len(designs) < 2:
        return designs[:0]
    rows, columns = np.nonzero(designs != base.x)
    design = base.x.copy()
    design[0, columns] = designs[rows, columns]
    return design
