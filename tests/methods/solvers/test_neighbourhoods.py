"""The search of neighbourhoods, beside brute force. Counts of work end it, and never the clock."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from goalbench import define, solve
from methods.programs.linear import LinearProgram
from methods.solvers.attempt import Attempt
from methods.solvers.claim import Claim, Deadline, processor_time
from methods.solvers.highs import adapter as highs
from methods.solvers.neighbourhoods import phases
from methods.solvers.neighbourhoods.blocks import blocks_in
from methods.solvers.neighbourhoods.diagram import Diagram
from methods.solvers.neighbourhoods.ground import Ground, axes_of
from methods.solvers.neighbourhoods.pricing import Market
from methods.solvers.neighbourhoods.search import Search, Start

PEOPLE, DAYS = 3, 6
NO_LIMIT = 1e4


def every(count, values=(0, 1)):
    return np.array(list(itertools.product(values, repeat=count)), dtype=float)


def holds(program, designs):
    totals = designs @ program.matrix.T
    return ((totals >= program.low - 1e-9) & (totals <= program.high + 1e-9)).all(axis=1)


def banded(rng, count, top):
    """Rows on three neighbours, and two on all the columns. A random design meets them."""
    rows = np.zeros((count, count))
    for i in range(count - 2):
        rows[i, i : i + 3] = rng.integers(-2, 4, 3)
    rows[-2:] = rng.uniform(0.1, 3, (2, count)).round(2)
    totals, ones = rows @ rng.integers(0, top + 1, count), np.ones(count)
    low = np.where(rng.random(count) < 0.5, totals - 2, -np.inf)
    sides = low, totals + rng.integers(0, 3, count)
    costs = rng.normal(size=count)
    return LinearProgram(costs, sparse.csr_array(rows), *sides, 0 * ones, top * ones, ones > 0)


@pytest.mark.parametrize(("count", "top", "together"), [(12, 1, 1), (12, 1, 3), (8, 2, 2)])
def test_a_diagram_gives_feasible_paths_and_a_true_bound(count, top, together):
    designs, best = every(count, range(top + 1)), 0
    for seed in range(20):
        program = banded(np.random.default_rng(seed), count, top)
        least = (designs[holds(program, designs)] @ program.cost).min()
        diagram = Diagram.of(program, np.arange(count) // together)
        costs = diagram.choices @ program.cost
        x = diagram.values(diagram.cheap_path(costs, math.inf, 500)[0])
        assert holds(program, x[None])[0]
        assert diagram.bound(costs) <= least + 1e-9
        assert diagram.cheap_path(costs, least - 1e-6, 500)[0] is None
        best += program.cost @ x == pytest.approx(least)
    assert best >= 18  # the beam takes two labels for one if only an unpriced resource differs


class Roster:
    """Two levels of goals, with what each feasible design misses them by."""

    def __init__(self, seed, sets=True):
        rng = np.random.default_rng(seed)
        need, worth = rng.integers(1, 4, DAYS), rng.integers(2, 9, DAYS)
        liked, care = rng.integers(0, 2, (PEOPLE, DAYS)), rng.integers(1, 4, (PEOPLE, DAYS))
        people, days = range(PEOPLE), range(DAYS)
        x = np.array([[f"x[{p},{d}]" if sets else f"x{p}_{d}" for d in days] for p in people])
        goals = {
            f"cover{d}": {"goal": f"{' + '.join(x[:, d])} == {need[d]}", "priority": 1}
            | {"weight": int(worth[d])}
            for d in days
        }
        for p, d in itertools.product(people, days):
            wish = f"{x[p, d]} == {liked[p, d]}"
            goals[f"wish{p}_{d}"] = {"goal": wish, "weight": int(care[p, d]), "priority": 2}
        rules = [f"{' + '.join(x[p, d : d + 3])} <= 2" for p in people for d in range(DAYS - 2)]
        rules += [f"2 <= {' + '.join(x[p])} <= 3" for p in people]
        family, named = "x[p in people, d in days]", {"people": [*people], "days": [*days]}
        variables = dict.fromkeys([family] if sets else x.ravel().tolist(), "binary")
        self.problem = define(sets=named, variables=variables, goals=goals, constraints=rules)

        rows = every(DAYS)
        rested = (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:] <= 2).all(axis=1)
        rows = rows[rested & np.isin(rows.sum(axis=1), (2, 3))]
        plans = rows[every(PEOPLE, range(len(rows))).astype(int)]
        self.cover = abs(plans.sum(axis=1) - need) * worth
        self.wishes = (abs(plans - liked) * care).reshape(len(plans), -1)

    def optimum(self, method):
        both = np.hstack([self.cover, self.wishes])
        if method == "lexicographic":
            return list(min(zip(self.cover.sum(axis=1), self.wishes.sum(axis=1), strict=True)))
        if method == "extended":
            levels = ((own.max(axis=1) + own.sum(axis=1)) / 2 for own in (self.cover, self.wishes))
            return list(min(zip(*levels, strict=True)))
        return (both.max(axis=1) if method == "minimax" else both.sum(axis=1)).min()


@pytest.fixture
def hurried(monkeypatch):
    """HiGHS's first turn is over at once, and the search's after a little work without a gain."""
    turns = []

    def once(self, so_far):
        if self._search:
            return Claim()
        turns.append(so_far)
        return self._searched(so_far)

    monkeypatch.setattr(phases.Phases, "_pause", once)
    monkeypatch.setattr(phases, "first_seconds", lambda limit: 100.0)
    monkeypatch.setattr(phases, "_ROUND", 1e-3)
    monkeypatch.setattr(phases, "_PATIENCE", (1e-3, 1e-3))
    monkeypatch.setattr("methods.solvers.neighbourhoods.pricing._MOST_SWEEPS", 60)
    return turns


@pytest.fixture
def alone(monkeypatch, hurried):
    """HiGHS finds nothing, and the time is up as soon as the search has had its turn."""
    search = highs.search

    def idle(program, deadline, *given, pause=None, **named):
        if not pause:
            return search(program, deadline, *given, **named)
        pause(Claim())
        deadline.end = processor_time()
        return Claim("timelimit")

    monkeypatch.setattr(highs, "search", idle)


@pytest.mark.parametrize("method", ["weighted", "lexicographic", "minimax", "extended"])
@pytest.mark.parametrize(
    ("seed", "sets"),
    [(0, True), *(pytest.param(s, s % 2 == 0, marks=pytest.mark.slow) for s in (1, 2))],
)
def test_the_search_alone_reaches_the_optimum_with_a_true_bound(alone, method, seed, sets):
    roster = Roster(seed, sets)
    details = solve(roster.problem, method, time_limit=NO_LIMIT).details
    optima = roster.optimum(method)
    assert details["achievement"] == pytest.approx(optima)
    for program, optimum in zip(details["programs"], np.ravel(optima), strict=False):
        assert "neighbourhoods" in program
        assert program["bound"] <= optimum + 1e-9


def test_a_model_that_is_proved_early_is_never_searched():
    details = solve(Roster(0).problem, "lexicographic", time_limit=NO_LIMIT).details
    assert details["proved"]
    assert not any("neighbourhoods" in program for program in details["programs"])


@pytest.mark.parametrize("cores", [1, 2])
def test_highs_waits_for_the_search_and_then_proves_the_optimum(hurried, cores):
    roster = Roster(3)
    details = solve(roster.problem, "weighted", time_limit=NO_LIMIT, cores=cores).details
    assert hurried
    assert details["proved"]
    assert details["achievement"] == pytest.approx(roster.optimum("weighted"))


def test_highs_goes_on_with_a_design_that_it_is_handed():
    """A market split with a planted answer, which branching would take hours to find."""
    rng, ones = np.random.default_rng(0), np.ones(50)
    matrix, planted = rng.integers(0, 100, (6, 50)), rng.integers(0, 2, 50)
    rows = sparse.csr_array(matrix * 1.0), matrix @ planted * 1.0, matrix @ planted * 1.0
    program = LinearProgram(0 * ones, *rows, 0 * ones, ones, ones > 0).elastic(np.ones(6))

    def pause(so_far):
        return Claim(designs=(np.r_[planted, np.zeros(12)],) * (so_far.nodes > 10))

    claim = highs.search(program, Deadline(), 1e-4, offset=-7.0, nodes=3000, pause=pause)
    assert claim.status == "optimal"
    assert claim.nodes > 10
    assert np.array_equal(matrix @ claim.designs[0][:50].round(), matrix @ planted)


def test_an_ideal_is_never_worse_than_the_plan(monkeypatch):
    """The program for the ideal ends at a poor design, and the next one finds the optimum."""
    search, calls = highs.search, itertools.count()

    def poor_at_first(program, deadline, *given, **named):
        if next(calls):
            return search(program, deadline, *given, **named)
        deadline.end = processor_time()
        return Claim("timelimit", designs=(np.ones(len(program.cost)),))

    monkeypatch.setattr(highs, "search", poor_at_first)
    problem = define(
        sets={"items": "1..30"},
        variables={"x[i in items]": "binary"},
        goals={"cost": "minimize sum(i*x[i] for i in items)"},
        constraints=["sum(x[i] for i in items) >= 4"],
    )
    details = solve(problem, "weighted", time_limit=NO_LIMIT).details
    assert details["programs"][0]["value"] > 10
    assert details["ideal"] == [1 + 2 + 3 + 4]
    assert details["achievement"] == 0


def test_two_cores_reach_the_optimum_and_repeat_themselves(alone):
    roster = Roster(4)
    one, other = (solve(roster.problem, "weighted", time_limit=NO_LIMIT, cores=2) for _ in "ab")
    assert one.details["achievement"] == pytest.approx(roster.optimum("weighted"))
    assert np.array_equal(one.x, other.x)


def test_an_interrupt_keeps_the_best_plan_of_the_search(monkeypatch, alone, tmp_path):
    show, shown = Attempt.show, []

    def interrupted(self, bound=-math.inf, design=None):
        show(self, bound, design)
        if design is not None:
            shown.append(design[: PEOPLE * DAYS])
            raise KeyboardInterrupt

    monkeypatch.setattr(Attempt, "show", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(Roster(5).problem, "weighted", time_limit=NO_LIMIT, results=tmp_path)
    (path,) = tmp_path.rglob("*so_far*.csv")
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    assert np.array_equal(table[: PEOPLE * DAYS], shown[0])


def searched(program, axes):
    """Until its steps have grown to take in the whole program."""
    rng = np.random.default_rng(0)
    search = Search(Ground(program, axes), 100, 1e-9, Start(), {}, rng, Deadline())
    search.work_until(5.0, Deadline())
    return search


def test_elastic_rows_lead_to_a_first_design(monkeypatch):
    """Exact cover, with no sets, no prices and no relaxation. The start misses every row."""
    monkeypatch.setattr("methods.solvers.neighbourhoods.search._RELAXED", 0)
    rng = np.random.default_rng(0)
    planted = np.eye(20)[:, rng.permutation(60) % 20].T
    matrix, ones = np.hstack([planted, rng.random((60, 130)) < 0.06]), np.ones(150)
    rows = sparse.csr_array(matrix), np.ones(60), np.ones(60)
    search = searched(LinearProgram(rng.random(150), *rows, 0 * ones, ones, ones > 0), [])
    assert (matrix @ search.ground.full(search.x) == 1).all()


def lots(unit=1, products=4, weeks=6):
    """Lot sizing, and its sets. The columns are what is made, the stocks and the set-ups."""
    rng, count = np.random.default_rng(0), products * weeks
    demand = unit * rng.integers(1, 9, count)
    own, by_week = np.eye(count), np.tile(np.eye(weeks), products)
    stock = np.kron(np.eye(products), np.eye(weeks, k=-1) - np.eye(weeks))
    blocks = [[own, stock, None], [own, None, -50 * unit * own], [by_week, None, None]]
    matrix = sparse.csr_array(sparse.block_array([[*row] for row in blocks]))
    low = np.r_[demand, np.full(count + weeks, -np.inf)]
    high = np.r_[demand, np.zeros(count), np.full(weeks, 30 * unit)]
    cost = np.r_[np.zeros(count), np.full(count, 1 / unit), rng.integers(5, 20, count)]
    whole = np.arange(3 * count) >= 2 * count
    program = LinearProgram(cost, matrix, low, high, 0 * cost, np.where(whole, 1, np.inf), whole)
    return program, list(np.tile(np.indices((products, weeks)).reshape(2, -1), 3))


@pytest.mark.parametrize("unit", [1, 1e3])
def test_continuous_columns_move_with_the_whole_ones(unit):
    """Beside SciPy's branch and bound on the whole program."""
    program, axes = lots(unit)
    cost, matrix, low, high = program.cost, program.matrix, program.low, program.high
    rows, box = LinearConstraint(matrix, low, high), (0, program.upper)
    least = milp(cost, constraints=rows, integrality=program.whole, bounds=box).fun
    search = searched(program, axes)
    x = search.ground.full(search.x)
    assert abs(np.clip(matrix @ x, low, high) - matrix @ x).max() < 1e-6 * unit
    assert search.known_bound <= least + 1e-6
    assert cost @ x == pytest.approx(least)


def test_no_step_takes_on_most_of_a_program_that_is_too_large_for_it(monkeypatch):
    """Nearly every set-up of the relaxation is a fraction, and freeing all flows is too dear."""
    (program, axes), briefly, shares = lots(weeks=60), highs.briefly, []

    def seen(part, *given):
        shares.append(len(part.cost) / len(program.cost))
        return briefly(part, *given)

    monkeypatch.setattr(highs, "briefly", seen)
    monkeypatch.setattr("methods.solvers.neighbourhoods.parts._LOOSE", 1.0)
    monkeypatch.setattr("methods.solvers.neighbourhoods.parts._FIRST_SIZE", 10)
    rng = np.random.default_rng(0)
    search = Search(Ground(program, axes), 100, 1e-9, Start(), {}, rng, Deadline())
    for _ in search.accounts:
        search.advance(Deadline())
    assert search.gains
    assert max(shares) < 0.5


@pytest.mark.parametrize(("target", "presolve"), [(0, "on"), (100, "off")])
def test_a_long_goal_that_is_only_a_cost_is_presolved(monkeypatch, target, presolve):
    program, options = lots()[0], {}
    with_goal = program.with_columns(np.zeros(1), np.inf).with_rows([[*program.cost, -1]], target)
    with_goal = replace(with_goal, cost=np.r_[0 * program.cost, 1])
    least = highs.search(program, Deadline(), 1e-9).bound
    set_options = highs.Highs.set
    monkeypatch.setattr(highs, "_LONG", 10)
    monkeypatch.setattr(
        highs.Highs, "set", lambda self, **own: (options.update(own), set_options(self, **own))
    )
    assert highs.search(with_goal, Deadline(), 1e-9).bound == pytest.approx(least - target)
    assert options["presolve"] == presolve


def test_a_long_row_may_have_columns_without_bounds(monkeypatch):
    """The least of x + y + 3z, where x + y + z >= 2.5, x = y, and z is 1 or 2."""
    rows = sparse.csr_array([[-1.0, -1, -1], [1, -1, 0]]), np.r_[-np.inf, 0], np.r_[-2.5, 0]
    box = np.r_[-np.inf, -np.inf, 1], np.r_[np.inf, np.inf, 2]
    program = LinearProgram(np.r_[1.0, 1, 3], *rows, *box, np.arange(3) == 2)
    monkeypatch.setattr(highs, "_LONG", 2)
    assert highs.search(program, Deadline(), 1e-9).bound == pytest.approx(4.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_of_the_prices_is_below_the_optimum_and_near_it(monkeypatch, seed):
    """Three banded blocks, with a hard row and two goals across them."""
    monkeypatch.setattr("methods.solvers.neighbourhoods.blocks._FEWEST", 1)  # rows may fix one
    rng = np.random.default_rng(seed)
    parts = [banded(rng, 6, 1) for _ in range(3)]
    designs = [every(6)[holds(part, every(6))] for part in parts]
    designs = np.array([np.concatenate(own) for own in itertools.product(*designs)])
    across, ones = rng.integers(-1, 3, (3, 18)), np.ones(18)
    limits = np.median(designs @ across.T, axis=0) - [0, 2, 2]
    rows = sparse.csr_array(sparse.block_diag([part.matrix for part in parts]))
    cost, low, high = (np.hstack([vars(p)[key] for p in parts]) for key in ("cost", "low", "high"))
    program = LinearProgram(cost, rows, low, high, 0 * ones, ones, ones > 0)
    program = program.with_columns(np.zeros(2), np.inf)
    program = program.with_rows(np.c_[across, -np.eye(3)[:, 1:]], limits)
    program = replace(program, cost=np.r_[cost, 2.0, 0.5])
    excess = (designs @ across.T - limits).clip(0)
    values = (designs @ cost + excess[:, 1:] @ [2, 0.5])[excess[:, 0] == 0]

    ground = Ground(program, [np.arange(18) // 6])
    market = Market(ground, *blocks_in(ground, 9, {}, Deadline()), rng)
    x = ground.followed(ground.program.lower)
    steps = market.run(x, np.arange(len(market.blocks)), 200, 1.0)
    violation, value = min(ground.score(step.design) for step in steps if step.design is not None)
    assert not violation
    assert value >= values.min() - 1e-9 >= market.bound() + ground.offset - 1e-8
    assert value - market.bound() - ground.offset < values.mean() - values.min()


def test_families_share_a_set_by_its_members():
    problem = define(
        sets={"pair": "1..2", "weeks": "1..3"},
        variables={"a[i in pair, t in weeks]": "binary", "b[k in weeks]": "binary", "c": "binary"},
        goals={"g": "minimize c"},
    )
    assert [axis.tolist() for axis in axes_of(problem)] == [
        [0, 0, 0, 1, 1, 1, -1, -1, -1, -1],
        [0, 1, 2, 0, 1, 2, 0, 1, 2, -1],
    ]
