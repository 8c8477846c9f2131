"""A Gaussian process for one output, which keeps what it has learnt from one fit to the next."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from methods.compiling import kernel
from methods.hybrid import tuning
from problems.model import Matrix, Vector

_CENSORING_PASSES, _LEAST_UNCUT = 3, 3
_LONGER, _SHORTER = 1.3, 0.5  # a stride, when its slope keeps its sign and when it does not
_MOST_NOISE, _NOISE_STRIDE = 10.0, 3.0  # as a share of the variance, and of a length's stride


class Process:
    """It has a length for each variable and a noise, and takes the output's likeliest warp.

    The places should be centred, and about 1 from their centre.
    """

    def __init__(self, size: int) -> None:
        self._logs = np.log(np.append(np.full(size, tuning.USUAL_LENGTH), tuning.FIRST_NOISE))
        self._strides = np.full(size + 1, tuning.STRIDES[1])
        self._signs = np.zeros(size + 1)

    def fit(self, places: Matrix, values: Vector) -> None:
        """An output that is often exactly 0, and never less, is taken to be cut off there."""
        zero = values == 0
        self.floor = 0.0 if values.min() == 0 and zero.sum() > 1 else -np.inf
        kept = np.ones(len(values), dtype=bool)
        for _ in range(
            _CENSORING_PASSES if self.floor == 0 and (~zero).sum() >= _LEAST_UNCUT else 0
        ):
            # A zero is kept only while it holds the model down. The uncut output passes below it.
            self._solve(places[kept], values[kept])
            needed = self(places, 0) > 0
            needed[kept] = self._weights <= 0
            kept = ~zero | needed
        for _ in range(max(1, tuning.FIT_WORK // len(values))):
            self._climb(*self._solve(places[kept], values[kept]))
        self._solve(places[kept], values[kept])

    def __call__(self, places: Matrix, optimism: float) -> Vector:
        """The prediction, lowered by `optimism` times its standard deviation."""
        likeness = _likeness(places / self._lengths, self._scaled)
        warped = self._mean + likeness @ self._weights
        if optimism:
            unexplained = 2 - ((likeness @ self._root) ** 2).sum(axis=1)
            warped -= optimism * np.sqrt(self._variance * unexplained.clip(min=0))
        side, origin = self._warp
        values = origin + side * np.exp(side * warped) if side else warped
        return np.asarray(np.maximum(values, self.floor))

    def _solve(self, places: Matrix, values: Vector) -> tuple[Matrix, Matrix]:
        """Set the weights. Gives the likelihood's slope by the kernel, and that by the squares."""
        self._lengths = np.exp(self._logs[:-1])
        self._scaled = places / self._lengths
        matrix = _likeness(self._scaled, self._scaled)
        while True:
            factor, failed = dpotrf(matrix + np.exp(self._logs[-1]) * np.eye(len(values)))
            if not failed:
                break
            self._logs[-1] += 1
        self._root = dtrtri(factor)[0]
        inverse = self._root @ self._root.T
        warps, columns, stretches = _warps(values)
        means = columns.mean(axis=0)
        weights = inverse @ (columns - means)
        variances = (weights * (columns - means)).mean(axis=0).clip(min=np.finfo(float).tiny)
        best = int(np.argmax(stretches - np.log(variances) / 2))
        self._warp, self._mean, self._weights = warps[best], means[best], weights[:, best]
        self._variance = variances[best]
        return (np.outer(self._weights, self._weights / self._variance) - inverse) / 2, -(
            (matrix - 1) ** 2
        )

    def _climb(self, by_kernel: Matrix, slopes: Matrix) -> None:
        """One step of resilient propagation, up the likelihood times the priors."""
        pulls, z, logs = by_kernel * slopes, self._scaled, self._logs[:-1]
        rise = -4 * (pulls.sum(axis=1) @ z**2 - (z * (pulls @ z)).sum(axis=0))
        rise -= (logs - logs.mean()) / tuning.LENGTHS_DIFFER**2
        rise -= (logs.mean() - np.log(tuning.USUAL_LENGTH)) / tuning.LENGTH_DOUBT**2 / len(logs)
        signs = np.sign(np.append(rise, np.trace(by_kernel)))
        self._strides *= np.where(signs * self._signs < 0, _SHORTER, _LONGER)
        self._strides = self._strides.clip(tuning.STRIDES[0], tuning.STRIDES[2])
        self._signs = np.nan_to_num(signs)
        self._logs += self._signs * self._strides * np.append(np.ones(len(logs)), _NOISE_STRIDE)
        self._logs[-1] = np.clip(self._logs[-1], *np.log([tuning.LEAST_NOISE, _MOST_NOISE]))


@kernel("f8[:, ::1](f8[:, :], f8[:, :])")
def _likeness(places: Matrix, known: Matrix) -> Matrix:
    """The rational quadratic kernel, plus 1 for an unknown mean."""
    columns, table = np.ascontiguousarray(known.T), np.ones((len(places), len(known)))
    for place in range(len(places)):
        row = table[place]
        for column in range(len(columns)):
            value, others = places[place, column], columns[column]
            for other in range(len(row)):
                row[other] += (value - others[other]) ** 2
        for other in range(len(row)):
            row[other] = 1 + 1 / row[other]
    return table


def _warps(values: Vector) -> tuple[list[tuple[int, float]], Matrix, Vector]:
    """The output itself, and the logarithms of its distance from origins below it and above it.

    Gives each one's side and origin, its values as a column, and the mean logarithm of its slope.
    """
    warps = [(0, 0.0)]
    for side, extreme in ((1, values.min()), (-1, values.max())):
        if len(away := np.sort(abs(values - extreme)[values != extreme])):
            middle = away[len(away) // 2]
            warps += [(side, extreme - side * shift * middle) for shift in tuning.WARP_SHIFTS]
    sides, origins = np.array(warps[1:]).reshape(-1, 2).T
    logs = np.log(np.maximum(abs(values[:, None] - origins), np.finfo(float).tiny))
    return warps, np.column_stack([values, sides * logs]), np.append(0.0, -logs.mean(axis=0))
