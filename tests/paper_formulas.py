"""The papers' problems typed a second time, in NumPy, as a check on the model files.

Each function takes the variables and gives the criteria, and the constraints as g >= 0.
"""

from functools import partial

import numpy as np
from numpy import pi, sqrt


def p1(x1, x2):
    return [10 * x1, (10 + (x2 - 5) ** 2) / (10 * x1)], []


def circle(x1, x2, sign):
    return [x1, (1 + sign * sqrt(x1 * (1 - x1))) * (1 + 10 * x2**2)], []


def p5(x1, x2):
    return [x1 * x2, (x1 - 3) ** 2 + x2**2], [42 - 6 * x1 - 7 * x2]


def welded_beam(h, length, t, b):
    root = sqrt(0.25 * (length**2 + (h + t) ** 2))
    first = 6000 / (sqrt(2) * h * length)
    inertia = 2 * 0.707 * h * length * (length**2 / 12 + 0.25 * (h + t) ** 2)
    second = 6000 * (14 + 0.5 * length) * root / inertia
    tau = sqrt(first**2 + second**2 + length * first * second / root)
    buckling = 64746.022 * (1 - 0.0282346 * t) * t * b**3
    cost = 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length)
    limits = [13600 - tau, 30000 - 504000 / (t**2 * b), b - h, buckling - 6000]
    return [cost, 2.1952 / (t**3 * b)], limits


def linear_goals(x1, x2, budget):
    return [7 * x1 + 3 * x2, 10 * x1 + 5 * x2, 5 * x1 + 4 * x2], [budget - 100 * x1 - 60 * x2]


def i_beam(x1, x2, x3, x4):
    inertia = x3 * (x1 - 2 * x4) ** 3 + 2 * x2 * x4 * (4 * x4**2 + 3 * x1 * (x1 - 2 * x4))
    stress = 180000 * x1 / inertia + 15000 * x2 / ((x1 - 2 * x4) * x3**3 + 2 * x4 * x2**3)
    return [2 * x2 * x4 + x3 * (x1 - 2 * x4), 60000 / inertia], [16 - stress]


def spindle(do, span, da, db):
    a, force = 80, 10000
    ia, ib = 0.049 * (da**4 - do**4), 0.049 * (db**4 - do**4)
    ca, cb = (35400 * 0.001 ** (1 / 9) * d ** (10 / 9) for d in (da, db))
    shift = force * a**3 / (3 * 210000 * ia) * (1 + span * ia / (a * ib))
    shift += force / ca * ((1 + a / span) ** 2 + ca * a**2 / (cb * span**2))
    volume = pi / 4 * (a * (da**2 - do**2) + span * (db**2 - do**2))
    return [volume, shift], [db - 1.25 * do, da - 1.05 * db, 0.01 - 0.0054 - 0.0108 * a / span]


def sakawa_yano(x1, x2, x3, printed=False):
    return [
        (x1 + 5) ** 2 + 4 * x2**2 + 2 * (x3 - 50) ** 2,
        2 * (x1 - 45) ** 2 + (x2 + 15) ** 2 + 3 * (x3 + 20) ** 2,
        3 * (x1 + 20) ** 2 + 5 * (x2 - 45) ** 2 + ((x2 if printed else x3) + 15) ** 2,
    ], [100 - x1**2 - x2**2 - x3**2]


def sakawa_yauchi(x1, x2, x3, x4, x5, x6, x7, x8, x9, x10):
    f1 = 7 * x1**2 - x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + 8 * (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
    f1 += (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2
    f2 = (x1 - 5) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 / 2 + 3 * (x4 - 11) ** 2 + x5**5 / 5
    f2 += 7 * x6**2 + x7**4 / 10 - 4 * x6 * x7 - 10 * x6 - 8 * x7 + x8**2 + 3 * (x9 - 5) ** 2
    f3 = x1**3 + (x2 - 5) ** 2 + 3 * (x3 - 9) ** 2 - 12 * x3 + 2 * x4**3 + 4 * x5**2 + (x6 - 5) ** 2
    f3 += 6 * x7**2 + 3 * (x7 - 2) * x8**2 - x9 * x10 + 4 * x9**3 + 5 * x1 - 8 * x1 * x7
    return [f1 + x10**2 + 45, f2 + (x10 - 5) ** 2, f3], [
        120 - 3 * (x1 - 2) ** 2 - 4 * (x2 - 3) ** 2 - 2 * x3**2 + 7 * x4 - 2 * x5 * x6 * x8,
        40 - 5 * x1**2 - 8 * x2 - (x3 - 6) ** 2 + 2 * x4,
        2 * x1 * x2 - x1**2 - 2 * (x2 - 2) ** 2 - 14 * x5 - 6 * x5 * x6,
        30 - (x1 - 8) ** 2 / 2 - 2 * (x2 - 4) ** 2 - 3 * x5**2 + x5 * x8,
        3 * x1 - 6 * x2 - 12 * (x9 - 8) ** 2 + 7 * x10,
        105 - 4 * x1 - 5 * x2 + 3 * x7 - 9 * x8,
        8 * x2 + 17 * x7 - 10 * x1 - 2 * x8,
        12 + 8 * x1 - 2 * x2 - 5 * x9 + 2 * x10,
    ]


def media(x1, x2):
    revenue = 4 * x1 + 6 * x2 - x1**2 - 3 * x2**2
    return [revenue, 10 - 6 * x1 + 2 * x1**2 - 2 * x1 * x2 + 3 * x2**2], [4 - x1 - 2 * x2]


def srn(x1, x2):
    criteria = [2 + (x1 - 2) ** 2 + (x2 - 1) ** 2, 9 * x1 - (x2 - 1) ** 2]
    return criteria, [225 - x1**2 - x2**2, 3 * x2 - x1 - 10]


def osy(x1, x2, x3, x4, x5, x6, printed=False):
    f1 = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    return [-f1, x1**2 + x2**2 + x3**2 + x4**2 + x5**2 + x6**2], [
        x1 + x2 - 2,
        6 - x1 - x2,
        2 - x1 + x2 if printed else 2 - x2 + x1,
        2 - x1 + 3 * x2,
        4 - (x3 - 3) ** 2 - x4,
        (x5 - 3) ** 2 + x6 - 4,
    ]


FORMULAS = {
    "p1": p1,
    "p2": partial(circle, sign=-1),
    "p3": partial(circle, sign=-1),
    "p4": partial(circle, sign=1),
    "p5": p5,
    "welded_beam": welded_beam,
    "welded_beam_low_cost": welded_beam,
    "linear_goals": partial(linear_goals, budget=600),
    "linear_goals_printed": partial(linear_goals, budget=0),
    "i_beam": i_beam,
    "spindle": spindle,
    "sakawa_yano": sakawa_yano,
    "sakawa_yano_printed": partial(sakawa_yano, printed=True),
    "sakawa_yauchi": sakawa_yauchi,
    "narayan_media": media,
    "narayan_srn": srn,
    "narayan_srn_printed": srn,
    "narayan_osy": osy,
    "narayan_osy_printed": partial(osy, printed=True),
}


def paper_values(name, x):
    """The criteria and the constraints' slacks, with a row for each row of x."""
    criteria, slacks = FORMULAS[name](*x.T)
    return np.transpose(criteria), np.reshape(slacks, (len(slacks), len(x))).T
