"""Designs that should fall in the widest gaps of the front, by interpolation between its points."""

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.spacing import ONE_SIDED, PLAIN, distances, farthest, neighbours
from problems.model import Matrix
from problems.points import Points

_GUIDES = 200  # the most points to interpolate between
_MOST_TRIED = 1000


class Gaps:
    """Remembers where it has aimed, so that a true gap gets no more tries than its width earns."""

    def __init__(self, archive: Archive, box: Box, rng: Generator) -> None:
        self._archive, self._box, self._rng = archive, box, rng
        self._tried: Matrix = np.empty((0, len(archive.scale)))

    def designs(self, count: int) -> Matrix:
        archive, space = self._archive, self._box.space
        guides = archive.best(_GUIDES, closest=1e-4)
        if len(guides) < 2:
            return guides.x[:0]
        first, second, share = self._places(guides, 3 * count)
        aims = guides.objective[first] * (1 - share) + guides.objective[second] * share
        levels = archive.levels(aims)
        away = np.minimum(
            distances(levels, archive.levels(archive.front.objective), ONE_SIDED),
            distances(levels, archive.levels(self._tried), PLAIN),
        )
        chosen = farthest(levels, away, count, 0.0, ONE_SIDED)
        self._tried = np.concatenate([self._tried, aims[chosen]])[-_MOST_TRIED:]
        codes = space.encode(guides.x)
        start, end = codes[first[chosen]], codes[second[chosen]]
        return space.decode(start + share[chosen] * (end - start))

    def _places(self, guides: Points, count: int) -> tuple[Matrix, Matrix, Matrix]:
        """Pairs of neighbours, and how far along each to go. Long pairs come up more often."""
        rng = self._rng
        levels = self._archive.levels(guides.objective)
        apart = squares = cdist(levels, levels, "sqeuclidean")
        # Separate regions of the box may share a part of the front. Then neighbours in objective
        # are strangers, so half of the time distance in the box counts too.
        if rng.random() < 0.5:
            unit = self._box.unit(guides.x)
            apart = squares + cdist(unit, unit, "sqeuclidean")
        first, second = neighbours(apart, min(2 * levels.shape[1], 10)).T
        lengths = np.sqrt(squares[first, second])
        extra = rng.choice(len(first), count, p=lengths / lengths.sum())
        middles = np.flatnonzero(first < second)
        pairs = np.append(middles, extra)
        share = np.append(np.full(len(middles), 0.5), rng.random(count))
        return first[pairs], second[pairs], share[:, None]
