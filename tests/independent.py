"""Answers that share no code with the engine: a master equation for any small process, and a day-by-day ODE."""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply


def changed(state, **changes):
    """A named tuple with numbers added to some fields."""
    return state._replace(**{name: getattr(state, name) + change for name, change in changes.items()})


def after(law, events, days=1.0):
    """The law {state: probability} some time later. `events(state)` yields each (rate, next state)."""
    states, index, entries = list(law), {state: place for place, state in enumerate(law)}, []
    for state in states:
        for rate, target in events(state):
            if rate > 0:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                entries += [(rate, index[target], index[state]), (-rate, index[state], index[state])]
    if not entries:
        return law
    rates, rows, columns = zip(*entries, strict=True)
    generator = sparse.csr_matrix((rates, (rows, columns)), shape=(len(states),) * 2)
    start = np.array([law.get(state, 0.0) for state in states])
    return dict(zip(states, np.maximum(expm_multiply(generator * days, start), 0), strict=True))


def jumped(law, outcomes):
    """The law after a step in which `outcomes(state)` yields each (probability, next state)."""
    found = {}
    for state, probability in law.items():
        for share, target in outcomes(state):
            if share > 0:
                found[target] = found.get(target, 0) + probability * share
    return found


def marginal(law, value):
    """probabilities[k] that `value(state)` is k."""
    return np.bincount([value(state) for state in law], list(law.values()))


def daily(change, start, days, morning=lambda day, values: values):
    """[day, ...] of an ODE `change(day, values)`, with a jump each morning."""
    path = [np.asarray(start, dtype=float)]
    for day in range(days):
        begun = morning(day, path[-1].copy())
        flat = lambda _, values, day=day, shape=begun.shape: np.ravel(change(day, values.reshape(shape)))  # noqa: E731
        path.append(solve_ivp(flat, (0, 1), begun.ravel(), rtol=1e-8, atol=1e-9).y[:, -1].reshape(begun.shape))
    return np.array(path)
