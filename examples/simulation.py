"""A simulation: the spring and damper of a car's suspension, on hitting a kerb."""

import numpy as np

from goalbench import define

MASS, KERB, STEP = 300, 0.05, 0.002  # kg, m, s


def ride(spring, damper):
    """Each argument is a NumPy column, with a value for each design."""
    height, speed = np.full_like(spring, -KERB), np.zeros_like(spring)
    jolt, overshoot, unrest = np.zeros((3, len(spring)))
    for _ in range(1000):
        push = -(spring * height + damper * speed) / MASS
        speed = speed + STEP * push
        height = height + STEP * speed
        jolt, overshoot = np.maximum(jolt, abs(push)), np.maximum(overshoot, height)
        unrest = unrest + STEP * abs(height) / KERB
    return {"jolt": jolt, "overshoot": overshoot, "unrest": unrest}


problem = define(
    variables={"spring": [5e3, 40e3], "damper": [500, 6000]},  # N/m, N s/m
    outputs=ride,
    goals={"comfort": "jolt <= 1.5", "control": "unrest <= 0.18"},
    constraints={"overshoot": "overshoot <= 0.01"},
)
