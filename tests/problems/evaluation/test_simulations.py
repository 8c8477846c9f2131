import math
import socket

import numpy as np
import pytest
from pymoo.problems import get_problem

from benchmarks import solve
from methods import Evaluator
from problems import InputError, define, load_problem

FILE = """\
from problems import define

def analyse(x):
    return {"near": x**2, "far": (x - 2) ** 2}

problem = define(variables={"x": [-1, 3]}, outputs=analyse,
                 goals={"near": "minimize near", "far": "minimize far"})
"""


def simulated(outputs, **keys):
    return define(variables={"a": [-1, 1], "b": [0, 1]}, outputs=outputs, **keys)


def test_point_by_point_gives_the_same_run_as_vectorised():
    keys = {"goals": {"low": "p <= 0", "high": "q + a >= 3"}, "constraints": ["p <= 1.5"]}
    whole = simulated(lambda b, a: {"p": a * a + b, "q": np.floor(4 * b)}, **keys)
    single = simulated(
        lambda a, b: {"p": a * a + b, "q": math.floor(4 * b)}, vectorized=False, **keys
    )
    one, other = (solve(problem, "nsga", budget=500) for problem in (whole, single))
    np.testing.assert_array_equal(one.x, other.x)
    np.testing.assert_allclose(one.f[:, 1], np.floor(4 * one.x[:, 1]) + one.x[:, 0])


@pytest.mark.parametrize("vectorized", [True, False])
def test_an_output_with_no_value_marks_the_point_infeasible(vectorized):
    problem = simulated(lambda a, b: {"r": a**0.5}, goals={"g": "r <= 0"}, vectorized=vectorized)
    assert Evaluator(problem)([[-1, 0], [1, 0]]).feasible.tolist() == [False, True]


def test_a_masked_output_is_no_value():
    problem = simulated(lambda a, b: {"r": np.ma.sqrt(a), "b": b}, goals={"g": "r <= 0"})
    assert Evaluator(problem)([[-1, 0], [1, 0]]).feasible.tolist() == [False, True]


LAYOUTS = {
    "in the function": ("", "from physics import K", "physics.py"),
    "from a package": ("from plant.core import K", "pass", "plant/__init__.py"),
    "by a path": (
        "sys.path.insert(0, f'{__file__[:-8]}lib'); from deep import K",
        "",
        "lib/deep.py",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_simulation_runs_its_own_modules_as_they_are_on_disk(tmp_path, layout):
    above, within, part = LAYOUTS[layout]

    def written(name, factor):
        for folder in ("plant", "lib"):
            (tmp_path / name / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / name / "plant" / "core.py").write_text("from . import K")
        (tmp_path / name / part).write_text(f"K = {factor}")
        text = FILE.replace("    return", f"    {within}\n    return").replace("x**2", "K*x")
        (tmp_path / name / "model.py").write_text(f"import sys\n{above}\n{text}")
        return load_problem(tmp_path / name / "model.py")

    problems = [written("a", 1), written("b", 7)]
    assert [Evaluator(problem)([[1]]).f[0, 0] for problem in problems * 2] == [1, 7, 1, 7]
    problems.append(written("a", 3))
    assert Evaluator(problems[2])([[1]]).f[0, 0] == 3
    assert len({problem.digest for problem in problems}) == 3


def test_a_simulation_cannot_alter_the_designs():
    def outputs(a, b):
        a += 100
        return {"r": a}

    points = Evaluator(simulated(outputs, goals={"g": "r + a <= 0"}))([[0.5, 0]])
    assert (points.x.tolist(), points.f.tolist()) == ([[0.5, 0]], [[101]])


@pytest.mark.parametrize(
    ("outputs", "hint"),
    [
        (lambda a, b: a + b, "must return a dict"),
        (lambda a, b: {"cost": a, "b": 2 * b}, "defines with another value"),
        (lambda a, b: {"cots": a}, 'Did you mean "cots"?'),
        (lambda a, b: {"cost": np.sum([a, b])}, "vectorized=False"),
        (lambda a, b: {"cost": [None] * len(a)}, "one number for each"),
    ],
)
def test_a_wrong_answer_fails_the_run_with_its_cause(outputs, hint):
    run = solve(simulated(outputs, goals={"g": "cost <= 0"}), "random_search")
    assert run.status == "failed"
    assert hint in run.message


def test_a_function_with_other_arguments_is_refused_at_once():
    with pytest.raises(InputError, match=r"by name \(a, b\)"):
        simulated(lambda x: {}, goals={"g": "cost <= 0"})


def test_an_exception_shows_the_users_own_line(tmp_path):
    file = tmp_path / "model.py"
    file.write_text("import numpy as np\n" + FILE.replace("x**2", "np.linalg.inv(x)"))
    run = solve(file, "nsga")
    assert run.status == "failed"
    assert "model.py, line 5: LinAlgError" in run.message
    assert "np.linalg.inv(x)" in run.message


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("x = 1", "defines no problem"),
        ("\ndef f(:", "line 2"),
        ("\n\nimport no_such_module", "line 3: ModuleNotFoundError"),
        (FILE.replace("[-1, 3]", "[3, -1]"), "line 6: .*wrong way round"),
    ],
)
def test_a_file_that_gives_no_problem_is_bad_input(tmp_path, text, hint):
    (tmp_path / "model.py").write_text(text)
    with pytest.raises(InputError, match=hint):
        load_problem(tmp_path / "model.py")


def test_editing_the_file_or_what_it_imports_gives_a_new_run(tmp_path):
    file, part = tmp_path / "model.py", tmp_path / "edited_part.py"

    def run(text, shift):
        file.write_text("from edited_part import SHIFT\n" + text.replace("x**2", "x**2 + SHIFT"))
        part.write_text(f"SHIFT = {shift}")
        return solve(file, "random_search", budget=200, results=tmp_path / "results")

    runs = [run(FILE, 1), run(FILE, 1), run(FILE.replace("x - 2", "x - 1"), 1), run(FILE, 7)]
    assert runs[0].run_id == runs[1].run_id
    assert len({each.run_id for each in runs}) == 3
    np.testing.assert_allclose(runs[2].f[:, 1], (runs[2].x[:, 0] - 1) ** 2)
    np.testing.assert_allclose(runs[3].f[:, 0], runs[3].x[:, 0] ** 2 + 7)


@pytest.mark.parametrize("name", ["zdt1", "zdt5", "bnh", "dtlz2", "g3", "g7", "c1dtlz1", "sphere"])
def test_pymoos_problems_keep_their_values_and_need_no_network(name, monkeypatch):
    monkeypatch.delattr(socket, "socket")
    evaluate = Evaluator(load_problem(f"pymoo:{name}"))
    points = evaluate(evaluate.space.sample(200, np.random.default_rng(0)))
    f, g, h = get_problem(name).evaluate(points.x, return_values_of=["F", "G", "H"])
    np.testing.assert_allclose(points.objective, f)
    assert (points.feasible == ((g <= 0).all(axis=1) & (abs(h) <= 1e-4).all(axis=1))).all()


@pytest.mark.parametrize("name", ["wfg1", "wfg9", "dascmop1", "dascmop9"])
def test_pymoos_families_with_no_default_size_load(name):
    evaluate = Evaluator(load_problem(f"pymoo:{name}"))
    assert np.isfinite(evaluate(evaluate.space.sample(9, np.random.default_rng(0))).f).all()


def test_an_unknown_pymoo_problem_gets_the_nearest_name():
    with pytest.raises(InputError, match='Did you mean "kursawe"'):
        load_problem("pymoo:kursave")
