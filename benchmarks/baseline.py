"""The textbook sandwich, whose time U is the unit of every benchmark."""

import numpy as np
from numba import njit

SIDE, BETA, SWEEPS = 1024, 0.3, 127
UPDATES = SIDE * SIDE * SWEEPS


@njit
def sweep_both(lower, upper, up_probability, generator, sweeps):
    side = lower.shape[0]
    for _ in range(sweeps):
        for colour in range(2):
            for row in range(side):
                north = row - 1 if row > 0 else side - 1
                south = row + 1 if row < side - 1 else 0
                for column in range((row + colour) % 2, side, 2):
                    west = column - 1 if column > 0 else side - 1
                    east = column + 1 if column < side - 1 else 0
                    u = generator.random()
                    below = lower[north, column] + lower[south, column]
                    below += lower[row, west] + lower[row, east]
                    above = upper[north, column] + upper[south, column]
                    above += upper[row, west] + upper[row, east]
                    lower[row, column] = 1 if u < up_probability[below + 4] else -1
                    upper[row, column] = 1 if u < up_probability[above + 4] else -1


def run_baseline(sweeps=SWEEPS):
    """One sample's worth of sweeps, when the look-back doubles from 1 to 64."""
    upper = np.ones((SIDE, SIDE), np.int8)
    lower = -upper
    up_probability = 1 / (1 + np.exp(-2 * BETA * np.arange(-4, 5)))
    sweep_both(lower, upper, up_probability, np.random.default_rng(0), sweeps)
    return lower, upper
