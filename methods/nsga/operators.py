"""NSGA's operators (Deb 1998, sections 3.1.2 to 3.1.6). Those that are compiled get their random
numbers as arguments."""

import numpy as np
from numpy.random import Generator

from methods.compiling import kernel
from problems.model import Indices, Mask, Matrix, Vector


@kernel("float64[::1](float64[:, ::1], float64)")
def niche_counts(points: Matrix, radius: float) -> Vector:
    """How crowded each point is (section 3.1.3).

    `points` are scaled by the variables' ranges. A point counts itself, so no count is below 1.
    """
    counts = np.ones(len(points))
    for i in range(len(points)):
        for j in range(i):
            squared_distance = 0.0
            for p in range(points.shape[1]):
                squared_distance += (points[i, p] - points[j, p]) ** 2
            sharing = max(0.0, 1 - squared_distance / radius**2)
            counts[i] += sharing
            counts[j] += sharing
    return counts


@kernel("float64[::1](intp[::1], float64[:, ::1], float64, float64)")
def shared_fitness(ranks: Indices, points: Matrix, radius: float, epsilon: float) -> Vector:
    """Front by front, a dummy fitness over the niche count (section 3.1.2).

    The first dummy is N. Each later one is below the least fitness so far by the share `epsilon`
    of it, which keeps all fitnesses positive.
    """
    fitness = np.empty(len(ranks))
    dummy = float(len(ranks))
    order = np.argsort(ranks, kind="mergesort")
    start = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or ranks[order[end]] != ranks[order[start]]:
            front = order[start:end]
            shared = dummy / niche_counts(points[front], radius)
            fitness[front] = shared
            dummy, start = shared.min() * (1 - epsilon), end
    return fitness


def stochastic_remainder(fitness: Vector, rng: Generator) -> Indices:
    """As many parents as there are points, in proportion to fitness (section 3.1.4).

    A point gets the whole part of its expected copies for sure. A roulette wheel on the fractions
    fills the places that are left.
    """
    fractions, sure = np.modf(fitness * (len(fitness) / fitness.sum()))
    parents = np.arange(len(fitness)).repeat(sure.astype(np.intp))
    wheel = fractions.cumsum()
    spins = rng.random(len(fitness) - len(parents)) * wheel[-1]
    return np.concatenate([parents, wheel[:-1].searchsorted(spins, side="right")])


_VARIATION = (
    "float64[:, ::1](float64[:, ::1], boolean[:, ::1], float64[:, ::1], float64[::1], float64[::1],"
    " float64)"
)


@kernel(_VARIATION)
def crossover(
    parents: Matrix, crossed: Mask, draws: Matrix, lower: Vector, upper: Vector, eta: float
) -> Matrix:
    """Bounded simulated binary crossover of rows 0 and 1, 2 and 3, ... (section 3.1.5).

    `crossed` and `draws` have a row for each pair.
    """
    children = parents.copy()
    for pair in range(len(crossed)):
        for i in range(parents.shape[1]):
            low = min(parents[2 * pair, i], parents[2 * pair + 1, i])
            high = max(parents[2 * pair, i], parents[2 * pair + 1, i])
            if not crossed[pair, i] or low == high:
                continue
            u = draws[pair, i]
            beta = 1 + 2 / (high - low) * min(low - lower[i], upper[i] - high)
            alpha = 2 - beta ** -(eta + 1)
            base = u * alpha if u <= 1 / alpha else 1 / (2 - u * alpha)
            spread = base ** (1 / (eta + 1)) * (high - low)  # β_q of equation 8, times the gap
            children[2 * pair, i] = max(lower[i], 0.5 * (low + high - spread))
            children[2 * pair + 1, i] = min(upper[i], 0.5 * (low + high + spread))
    return children


@kernel(_VARIATION)
def mutate(
    parents: Matrix, mutated: Mask, draws: Matrix, lower: Vector, upper: Vector, eta: float
) -> Matrix:
    """Bounded polynomial mutation (section 3.1.6, equation 9)."""
    children = parents.copy()
    for row in range(len(parents)):
        for i in range(parents.shape[1]):
            y, u, width = parents[row, i], draws[row, i], upper[i] - lower[i]
            if not mutated[row, i] or width == 0:
                continue
            room = (1 - min(y - lower[i], upper[i] - y) / width) ** (eta + 1)
            if u <= 0.5:
                step = (2 * u + (1 - 2 * u) * room) ** (1 / (eta + 1)) - 1
            else:
                step = 1 - (2 * (1 - u) + 2 * (u - 0.5) * room) ** (1 / (eta + 1))
            children[row, i] = y + step * width
    return children
