"""The SIR model's known answers, as shares of the population, made without the engine."""

import numpy as np
from scipy.optimize import brentq

SEEDED = 0.001


def peak(r0):
    return 1 - (1 + np.log(r0 * (1 - SEEDED))) / r0


def final_size(r0):
    return brentq(lambda size: size - (1 - SEEDED) * (1 - np.exp(-r0 * (size + SEEDED))), 1e-9, 1)


def peak_with(reduction, start, length=np.inf, days=250):
    """Of R0 3 and five infectious days, by Runge and Kutta's method, for arrays of measures at once."""
    reduction, start = np.broadcast_arrays(reduction, start)
    state, highest, step = np.array([[1 - SEEDED], [SEEDED]]) * np.ones(reduction.shape), 0, 0.5

    def slope(state, beta):
        new = beta * state[0] * state[1]
        return np.array([-new, new - state[1] / 5])

    for day in range(days):
        beta = 0.6 * (1 - reduction * ((start <= day) & (day < start + length)))
        for _ in range(2):
            a = slope(state, beta)
            b = slope(state + step / 2 * a, beta)
            c = slope(state + step / 2 * b, beta)
            state = state + step / 6 * (a + 2 * b + 2 * c + slope(state + step * c, beta))
        highest = np.maximum(highest, state[1])
    return highest
