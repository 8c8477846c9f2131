"""Designs that should fall in the widest gaps of the front, by interpolation between its points."""

import numpy as np
from numpy.random import Generator

from methods.core.compiled_thinning import ONE_SIDED, PLAIN, distances, farthest
from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.spacing import neighbours
from problems.model import Indices, Matrix
from problems.points import Points

_GUIDES = 200  # the most points to interpolate between
_MOST_MISSES = 1000


class Gaps:
    """Remembers where it missed, so that a true gap gets no more tries than its width earns."""

    def __init__(self, archive: Archive, box: Box, rng: Generator) -> None:
        self._archive, self._box, self._rng = archive, box, rng
        self._aimed_at: Matrix = archive.front.objective[:0]
        self._missed = self._aimed_at

    def widest(self, count: int, narrowest: float) -> Matrix:
        """Up to `count` designs, for places farther than `narrowest` from the front's points."""
        archive, rng = self._archive, self._rng
        guides = archive.best(_GUIDES, closest=1e-4)
        if len(guides) < 2:
            return guides.x[:0]
        # The middle of each pair, and more places between the pairs that are far apart.
        pairs = self._pairs(guides)
        lengths = np.linalg.norm(
            np.diff(archive.levels(guides.objective)[pairs.T], axis=0)[0], axis=1
        )
        share = np.append(np.full(len(pairs), 0.5), rng.random(3 * count))[:, None]
        pairs = np.vstack([pairs, rng.choice(pairs, 3 * count, p=lengths / lengths.sum())])
        aims = guides.objective[pairs[:, 0]] * (1 - share) + guides.objective[pairs[:, 1]] * share

        levels, front = archive.levels(aims), archive.levels(archive.front.objective)
        self._missed = np.vstack([self._missed, self._aimed_at])[-_MOST_MISSES:]
        away = np.minimum(
            distances(levels, front, ONE_SIDED),
            distances(levels, archive.levels(self._missed), PLAIN),
        )
        chosen = farthest(levels, away, count, narrowest, ONE_SIDED)
        self._aimed_at = aims[chosen]
        return self._between(guides, pairs[chosen], share[chosen])

    def bridges(self, new: int) -> Matrix:
        """Designs halfway from the last `new` solved points to their solved neighbours.

        They carry a solve's gain along the front, past the poorer points that lie between.
        """
        solved = self._archive.solved
        levels, pairs = self._archive.levels(solved.objective), self._pairs(solved)
        lengths = abs(levels[pairs[:, 0]] - levels[pairs[:, 1]]).max(axis=1)
        pairs = pairs[(pairs[:, 1] >= len(solved) - new) & (lengths > 1e-2)]
        return self._between(solved, pairs, np.full((len(pairs), 1), 0.5))

    def _pairs(self, points: Points) -> Indices:
        places = self._archive.levels(points.objective)
        most = min(2 * places.shape[1], 10)
        # Separate regions of the box may share a part of the front. Then neighbours in objective
        # are strangers, so half of the time distance in the box counts too.
        if self._rng.random() < 0.5:
            places = np.hstack([places, self._box.unit(points.x)])
        return neighbours(places, most)

    def _between(self, points: Points, pairs: Indices, share: Matrix) -> Matrix:
        space = self._box.space
        start, end = space.encode(points.x)[pairs.T]
        shares = np.where(space.unordered, np.rint(share), share)  # a choice is the nearer end's
        return space.decode(start + shares * (end - start))
