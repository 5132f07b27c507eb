"""The active-set method against CVXPY's own solve, and its proof against wrong answers."""

import cvxpy as cp
import daqp
import numpy as np
import pytest
import tiny

import backtest
from strategies.solvers import quadratic


def problem(seed):
    """The least variance of twelve assets, with a floor on the mean, a cap on each asset and one on a group."""
    random = np.random.default_rng(seed)
    returns = random.normal(0, 5, (40, 12)) * random.uniform(0.2, 2, 12) + random.normal(0, 4, (40, 1))
    means = random.normal(1, 0.5, 12)
    rows, limit = np.array([np.ones(12), -means, np.arange(12) < 5]), np.array([1, -means.mean(), 0.45])
    return quadratic.Quadratic(2 * np.cov(returns.T), -0.1 * means, rows, limit, 1, np.zeros(12), np.full(12, 0.25))


def optimum(part):
    x = cp.Variable(12)
    limits = [x >= 0, x <= part.upper, part.rows[0] @ x == 1, part.rows[1:] @ x <= part.limit[1:]]
    value = cp.Problem(cp.Minimize(cp.quad_form(x, part.curvature) / 2 + part.cost @ x), limits).solve(cp.CLARABEL)
    return x.value, value


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_and_bounds_it(seed):
    (x, bound, _), (best, value) = quadratic._by_active_set(problem(seed)), optimum(problem(seed))
    assert x == pytest.approx(best, abs=1e-4)
    assert bound == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("wrong", ["feasible", "cheaper", "unknown"])
def test_a_wrong_answer_that_claims_to_be_optimal_is_not_taken(monkeypatch, wrong):
    solve = daqp.solve

    def mistaken(*given, **options):
        x, *rest = solve(*given, **options)
        return {"feasible": 0.999 * x + 0.001 / 12, "cheaper": 0.999 * x, "unknown": np.nan * x}[wrong], *rest

    monkeypatch.setattr(daqp, "solve", mistaken)
    assert quadratic._by_active_set(problem(0)) is None


def test_two_assets_that_move_as_one_share_their_weight():
    """Any split is optimal, and an active-set method would give all to whichever comes first."""
    prices = tiny.random_market(3)[0]
    study = tiny.study(prices.assign(TWIN=prices["S00"]), "markowitz", schedule={"window_months": 36})
    weights = backtest.solve(study, "2018-06-29")["weights"][0]
    assert weights["TWIN"] == pytest.approx(weights["S00"], rel=1e-4)
    assert weights["TWIN"] > 0.01
