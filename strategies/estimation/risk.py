"""Risk measures of scenario outcomes, in NumPy. Scenarios run along the last axis."""

from functools import lru_cache

import numpy as np

from strategies.arrays import Array, has_any


def semi_deviation(deviations: Array, probabilities: Array) -> Array:
    """The expected shortfall below the mean: half the mean absolute deviation."""
    return 0.0 - np.minimum(deviations, 0) @ probabilities  # a plain minus would write no risk as -0


def tail_mean(outcomes: Array, probabilities: Array, confidence: float) -> Array:
    """CVaR as an outcome: the mean of the worst 1 - confidence of the probability."""
    if are_even(probabilities):  # their order does not matter, and a plain sort is faster
        in_tail = _even_tail(len(probabilities), probabilities.item(0), confidence)
        ordered = np.sort(outcomes)[..., : len(in_tail)]
    else:
        order = np.argsort(outcomes)
        ordered, in_tail = np.take_along_axis(outcomes, order, axis=-1), _in_tail(probabilities[order], confidence)
    return np.einsum("...t,...t->...", ordered, in_tail) / (1 - confidence)


def quantile(outcomes: Array, probabilities: Array, confidence: float) -> float:
    """VaR as an outcome: the best of the worst 1 - confidence of the probability."""
    order = outcomes.argsort()
    return outcomes.item(order[probabilities[order].cumsum().searchsorted(1 - confidence - 1e-12)])


def are_even(probabilities: Array) -> bool:
    return not has_any(probabilities != probabilities[0])


def _in_tail(chances: Array, confidence: float) -> Array:
    """How much of each scenario's probability lies in the tail, with the worst scenario first."""
    before = chances.cumsum(axis=-1) - chances
    return np.clip(1 - confidence - before, 0, chances)


@lru_cache(maxsize=256)
def _even_tail(count: int, chance: float, confidence: float) -> Array:
    return np.trim_zeros(_in_tail(np.full(count, chance), confidence), "b")
