"""From the relaxation's fractional lots to good whole ones: round, then improve by small moves."""

from typing import NamedTuple

import numpy as np

from strategies.arrays import Array, Index
from strategies.optimisers.lots.problem import LotProblem

MAX_STEPS = 40
MAX_PAIRS = 3000
PENALTIES = (0.3, 30.0)
"""The price of a violation. A low one lets the search cross the edge of the budget; the high one brings it back."""


class Candidate(NamedTuple):
    lots: Array | None = None
    value: float = -np.inf
    lent: float = 0.0


def checked(problem: LotProblem, lots: Array) -> Candidate:
    """The lots with their true value, or no portfolio where they break a limit."""
    value, violation, lent = problem.judge(lots[None])
    return Candidate() if violation[0] else Candidate(lots, float(value[0]), float(lent[0]))


def repair(problem: LotProblem, relaxed: Array, assets: Index, enough: float) -> Array:
    """Search among `assets`, and stop early at a feasible value of `enough`."""
    small = problem.near(relaxed, assets)
    lots = _allowed(small, np.rint(relaxed[assets]))
    best, best_value = lots, -np.inf
    for penalty in PENALTIES:
        candidates = lots[None]
        for step in range(MAX_STEPS):
            value, violation, _ = small.judge(candidates)
            feasible = np.where(violation == 0, value, -np.inf)
            if feasible[top := feasible.argmax()] > best_value:
                best, best_value = candidates[top], feasible[top]
            chosen = (value - penalty * violation).argmax()
            lots = candidates[chosen]
            if best_value >= enough or (step and chosen == 0):
                break
            candidates = _neighbours(small, lots)
        if best_value >= enough or violation[chosen] == 0:
            break
    everywhere = np.zeros(len(relaxed))
    everywhere[assets] = best
    return everywhere


def _allowed(problem: LotProblem, lots: Array, assets: Index | slice = slice(None)) -> Array:
    return np.minimum(np.maximum(lots, problem.fewest[assets]), problem.most[assets]) * (lots > 0)


def _neighbours(problem: LotProblem, lots: Array) -> Array:
    """The lots themselves, every change to one asset, and such changes paid for by one other asset."""
    count = len(lots)
    fewer = np.where(lots > problem.fewest, lots - 1, 0)
    targets = np.array([_allowed(problem, lots + 1), fewer, problem.held])
    targets[2, targets[2] == fewer] = lots[targets[2] == fewer]
    kind, asset = np.nonzero(targets != lots)
    singles = lots[None].repeat(len(asset), axis=0)
    singles[np.arange(len(asset)), asset] = targets[kind, asset]
    freed = (lots[asset] - targets[kind, asset]) * problem.size[asset]
    move, partner = np.nonzero((asset[:, None] != np.arange(count)) & ((freed[:, None] > 0) | (lots > 0)))
    stride = len(move) // MAX_PAIRS + 1
    move, partner = move[::stride], partner[::stride]
    change = np.sign(freed[move]) * np.maximum(np.rint(np.abs(freed[move]) / problem.size[partner]), 1)
    pairs = singles.take(move, axis=0)
    after = lots[partner] + change
    pairs[np.arange(len(move)), partner] = _allowed(problem, after, partner)
    return np.concatenate([lots[None], singles, pairs])
