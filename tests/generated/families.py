"""Families of small models. Each is drawn in its natural units, and `units` then disguises it.

A variable is (low, high), ("whole", low, high) or ("listed", values). A goal is (formula, sense),
where the sense is "min", "max", or a relation whose target is set from the formula's own values.
A constraint is (left, relation, right), and a right side of None is set in the same way.
"""

from dataclasses import dataclass, field
from math import inf

FAMILIES = {}
BINARY = ("whole", 0, 1)


@dataclass
class Sketch:
    variables: dict
    goals: list
    constraints: list = field(default_factory=list)
    linear: bool = False
    solved: dict = field(default_factory=dict)  # variables that an equality gives, as formulas


def family(draw):
    FAMILIES[draw.__name__] = draw
    return draw


def number(rng, low, high):
    return float(f"{rng.uniform(low, high):.3g}")


def row(rng, names, low=-4, high=9):
    weights = rng.integers(low, high, len(names), endpoint=True)
    weights[rng.integers(len(names))] = high
    return " + ".join(f"({w})*{name}" for w, name in zip(weights, names, strict=True) if w)


def sense(rng, *kinds):
    return str(rng.choice(kinds or ("min", "max", "<=", ">=", "==")))


def less(rng):
    return sense(rng, "min", "<=")


def more(rng):
    return sense(rng, "max", ">=")


@family
def whole_powers(rng):
    power = rng.integers(3, 13)
    return Sketch(
        {"d": ("whole", 4, 45), "n": ("whole", 1, 14)},
        [(f"{number(rng, 0.01, 0.1)}*n*d^2 + {number(rng, 2, 9)}*n", less(rng)), ("d", "min")],
        [(f"1e6*(n*d^2/{number(rng, 200, 600)})^{power}", ">=", None)],
    )


@family
def many_whole_powers(rng):
    """Too many designs to enumerate in a run."""
    power = rng.integers(3, 10)
    return Sketch(
        {"a": ("whole", 1, 90), "b": ("whole", 1, 90), "c": ("whole", 1, 90)},
        [(row(rng, "abc", 1), less(rng)), (f"a^{power}/(b*c)^2", sense(rng))],
        [(f"(a*b)^{power}*c^3", ">=", None), ("a^3 + b^3", ">=", "c^2*b")],
    )


@family
def mixed_powers(rng):
    power = rng.integers(3, 11)
    return Sketch(
        {"t": (0.5, 30), "n": ("whole", 1, 20), "k": ("listed", [1.5, 2.2, 4.7, 10])},
        [(f"n*t^2*k + {number(rng, 5, 90)}*n", less(rng)), ("1/(n*k*t^3)", less(rng))],
        [(f"(n*t^2/{number(rng, 20, 300)})^{power}*k", ">=", None)],
    )


@family
def tiny_logarithms(rng):
    chance = number(rng, 0.0005, 0.02)
    return Sketch(
        {"n": ("whole", 1, 12), "q": (0.1, 1)},
        [(f"n*(50 + {number(rng, 2, 30)}/q)", less(rng)), (f"(q*{chance})^n", less(rng))],
        [(f"log((q*{chance})^n)", "<=", None)],
    )


@family
def redundancy(rng):
    p, q = number(rng, 0.001, 0.1), number(rng, 0.001, 0.1)
    return Sketch(
        {"m": ("whole", 1, 10), "n": ("whole", 1, 10)},
        [(row(rng, "mn", 1), less(rng)), (f"{p}^m + {q}^n", less(rng))],
        [(f"log({p}^m + {q}^n)", "<=", None)],
    )


@family
def exponentials(rng):
    energy = number(rng, 8000, 30000)
    return Sketch(
        {"T": (300, 700), "t": (1, 500)},
        [(f"t*(1 + (T/400)^{rng.integers(2, 9)})", less(rng)), (f"t*exp(-{energy}/T)", more(rng))],
        [(f"exp(T/{number(rng, 10, 40)})*t", "<=", None)],
    )


@family
def diodes(rng):
    return Sketch(
        {"v": (0, 0.9), "n": ("whole", 1, 8)},
        [(f"1e-14*n*(exp(v/{number(rng, 0.024, 0.05)}) - 1)", ">="), ("n*(v + 0.1)", less(rng))],
        [("n*v^2", "<=", None)],
    )


@family
def decades(rng):
    span = 10.0 ** rng.integers(4, 10)
    return Sketch(
        {"L": (1, span), "C": (1, span)},
        [("1/sqrt(L*C)", more(rng)), ("sqrt(L/C)", less(rng))],
        [(f"L^{number(rng, 0.5, 2)}*C", ">=", None)],
    )


@family
def posynomials(rng):
    def term():
        powers = (f"{name}^({number(rng, -2, 3)})" for name in "xyz")
        return f"{number(rng, 0.2, 5)}*" + "*".join(powers)

    return Sketch(
        dict.fromkeys("xyz", (0.05, 40)),
        [(f"{term()} + {term()}", less(rng)), (f"{term()} + {term()}", less(rng))],
        [(f"{term()} + {term()}", "<=", None)],
    )


@family
def absolute_values(rng):
    def distance():
        return f"abs(x - ({number(rng, -4, 4)})) + abs(x*y - ({number(rng, -4, 4)}))"

    return Sketch(
        {"x": (-5, 5), "y": (-5, 5)},
        [(distance(), less(rng)), (distance(), sense(rng))],
        [(f"abs({row(rng, 'xy')})", ">=", None)],
    )


@family
def least_and_greatest(rng):
    return Sketch(
        {"x": (0, 8), "y": (0, 8), "n": ("whole", 1, 5)},
        [
            (f"max({row(rng, 'xyn')}, x*y, n^2)", less(rng)),
            (f"min({row(rng, 'xyn')}, n*x, 30 - y^2)", more(rng)),
        ],
        [(f"min(x, y) + max(0, {row(rng, 'xn')})", ">=", None)],
    )


@family
def waves(rng):
    return Sketch(
        {"x": (-3, 3), "y": (0.1, 1.4)},
        [
            (f"sin({number(rng, 2, 9)}*x) + cos(x*y) + x^2/9 + 3", less(rng)),
            (f"atan({number(rng, 1, 9)}*x) + tan(y)", sense(rng)),
        ],
        [("sin(3*y) + x/4", "<=", None)],
    )


@family
def polynomials(rng):
    terms = ["x", "y", "x*y", "x^2", "y^3", "x^4", "x^2*y"]
    return Sketch(
        {"x": (-2, 2), "y": (-2, 2)},
        [(row(rng, terms), sense(rng)) for _ in range(rng.integers(1, 4))],
        [(row(rng, terms), "<=", None)],
    )


@family
def partly_undefined(rng):
    return Sketch(
        {"x": (-2, 6), "y": (0, 4)},
        [
            (f"sqrt(x*y - {number(rng, 0.1, 2)}) + (x - y)^2", less(rng)),
            (f"log(1 + x) - y*{number(rng, 0.1, 2)}", sense(rng, "max", ">=", "==")),
        ],
        [("x/(y + 0.1)", "<=", None)],
    )


@family
def curved_equality(rng):
    volume = number(rng, 2, 50)
    return Sketch(
        {"r": (0.2, 5), "h": (0.1, 60), "n": ("whole", 1, 4)},
        [(f"n*r*(r + h) + {number(rng, 0.1, 2)}*n", less(rng)), ("h + r/n", less(rng))],
        [("n*r^2*h", "==", str(volume))],
        solved={"h": f"{volume}/(n*r^2)"},
    )


@family
def curved_open_bounds(rng):
    return Sketch(
        {"x": (0, inf), "y": (-inf, inf)},
        [
            (f"x + {number(rng, 1, 90)}/(x + 0.1) + (y - {number(rng, 1, 9)})^2", less(rng)),
            (f"(x - y)^2 + exp(y/{number(rng, 2, 9)})", less(rng)),
        ],
        [("x^2 + y^2", "<=", f"{number(rng, 4, 400)}")],
    )


@family
def curved_big_m(rng):
    big = 10.0 ** rng.integers(3, 10)
    return Sketch(
        {"x": (0, 10), "y": (0, 10), "z": BINARY},
        [(f"x^2 + y + {number(rng, 1, 20)}*z", less(rng)), ("x*y", more(rng))],
        [
            ("x*y", "<=", f"{number(rng, 1, 9)} + {big}*z"),
            (f"x + y^2 + {big}*(1 - z)", ">=", f"{number(rng, 9, 40)}"),
        ],
    )


@family
def out_of_reach(rng):
    """Half of them have no feasible design."""
    return Sketch(
        {"x": (0.1, 9), "y": (0.1, 9)},
        [("x + 2*y", less(rng)), ("x/y", sense(rng))],
        [("(x*y)^3", ">=", f"{number(rng, 5, 20)}^3"), ("x + y", "<=", f"{number(rng, 5, 9)}")],
    )


@family
def five_variables(rng):
    """More than the interval search always closes, so that SCIP gets some."""
    names = "abcde"
    pairs = [f"{one}*{other}" for one, other in zip(names, "bcdea", strict=True)]
    return Sketch(
        dict.fromkeys(names, (0.2, 3)),
        [(row(rng, [*names, *pairs]), less(rng)), (row(rng, [f"1/{n}" for n in names], 1), "min")],
        [(row(rng, pairs, 0), ">=", None), ("a*b*c + c*d*e", "<=", None)],
    )


@family
def linear_continuous(rng):
    return Sketch(
        dict.fromkeys("xyz", (0, 12)),
        [(row(rng, "xyz"), sense(rng)) for _ in range(rng.integers(2, 4))],
        [(row(rng, "xyz", 0), "<=", None), (row(rng, "xyz"), ">=", None)],
        linear=True,
    )


@family
def linear_whole(rng):
    names = "abcdefghij"
    return Sketch(
        dict.fromkeys(names, BINARY),
        [(row(rng, names, 4995, 5005), less(rng)), (row(rng, names, 1, 60), more(rng))],
        [(row(rng, names, 1, 30), "<=", None)],
        linear=True,
    )


@family
def linear_open_bounds(rng):
    return Sketch(
        dict.fromkeys("xyz", (0, inf)),
        [
            (row(rng, "xyz", 1), less(rng)),
            (row(rng, "xyz"), sense(rng, "<=", ">=", "==")),
            (row(rng, "xyz"), sense(rng, "<=", ">=")),
        ],
        [(row(rng, "xyz"), ">=", None)],
        linear=True,
    )


@family
def linear_free_variables(rng):
    return Sketch(
        {"x": (-inf, inf), "y": (-inf, inf), "n": ("whole", 0, 6)},
        [(row(rng, "xyn"), sense(rng, "<=", ">=", "==")) for _ in range(3)],
        [(row(rng, "xyn"), "<=", None)],
        linear=True,
    )


@family
def fixed_charges(rng):
    big = 10.0 ** rng.integers(2, 11)
    return Sketch(
        {"x": (0, inf), "y": (0, inf), "p": BINARY, "q": BINARY},
        [
            (row(rng, "xy", 1), ">="),
            (f"{row(rng, 'xy', 1)} + {rng.integers(5, 40)}*p + {rng.integers(5, 40)}*q", less(rng)),
        ],
        [("x", "<=", f"{big}*p"), ("y", "<=", f"{big}*q"), (row(rng, "xy", 1), ">=", "3")],
        linear=True,
    )


@family
def jobs_in_turn(rng):
    big, (one, other) = 10.0 ** rng.integers(3, 11), rng.integers(1, 9, 2)
    end = rng.choice([30, inf])
    return Sketch(
        {"x": (0, end), "y": (0, end), "z": BINARY},
        [(f"max(x + {one}, y + {other})", "min"), (f"x + {one}", less(rng))],
        [(f"x - y + {big}*z", "<=", f"{big} - {one}"), (f"y - x - {big}*z", "<=", f"-{other}")],
        linear=True,
    )


@family
def linear_kinks(rng):
    return Sketch(
        {"x": (-6, 6), "y": (-6, 6), "k": ("listed", [-2.5, 0.1, 0.3, 7])},
        [
            (f"abs({row(rng, 'xyk')}) + max(x, y)", sense(rng)),
            (f"min({row(rng, 'xyk')}, {row(rng, 'xyk')})", sense(rng)),
        ],
        [("abs(x - y) + k", ">=", None)],
        linear=True,
    )


@family
def linear_shares(rng):
    return Sketch(
        dict.fromkeys("xyz", (0, 1)),
        [(row(rng, "xyz"), sense(rng)) for _ in range(2)],
        [("x + y + z", "==", "1")],
        linear=True,
        solved={"z": "1 - x - y"},
    )


@family
def optima_of_zero(rng):
    return Sketch(
        {"x": (0, 2), "y": (0, 2), "n": ("whole", 0, 3)},
        [
            (f"{number(rng, 0.5, 4)}*x^2 + n", "min"),
            (f"y^2 + (3 - n)*{number(rng, 0.2, 2)}", "min"),
            (f"(x - {number(rng, 0.5, 2)})^2 + (y - 1)^2", less(rng)),
        ],
        [("x + y", "<=", None)],
    )
