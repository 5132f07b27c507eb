"""The solver is shown only some scenarios and assets. Its answers are checked against models that state them all."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import backtest
from strategies.costs import Costs, SaleTax
from strategies.decision import SolverOptions
from strategies.estimation.estimate import Estimate
from strategies.estimation.scenarios import Scenarios
from strategies.models.catalogue import MODELS
from strategies.models.families import LotModel
from strategies.optimisers.lots import proof, search
from strategies.optimisers.weights import terms
from strategies.solvers import dual, programme, relaxation
from strategies.strategy import Situation

CAPITAL = 10_000


def window(seed, scenarios, assets):
    """Fat tails, uneven probabilities, and means that pull away from the calmest assets."""
    random = np.random.default_rng(seed)
    betas, chances = random.uniform(0.3, 1.6, assets), random.dirichlet(np.full(scenarios, 5))
    own = random.standard_t(4, (scenarios, assets)) * random.uniform(0.03, 0.09, assets)
    returns = 0.04 * random.standard_t(4, (scenarios, 1)) * betas + own
    prices, lot = random.uniform(20, 90, assets), np.full(assets, 10.0)
    known = Estimate(0, None, np.arange(assets), prices, returns, betas, False, 0.0)
    made = Scenarios(random.normal(0.012, 0.008, assets), returns - chances @ returns, chances)
    return Situation(None, known, made, CAPITAL, Costs(fixed=2, gains_tax=0.15), prices, lot, np.zeros(assets))


def risks(scenarios, money, confidence):
    deviations, threshold = scenarios.deviations @ money, cp.Variable()
    tail = threshold - scenarios.probabilities @ cp.pos(threshold - deviations) / (1 - confidence)
    return scenarios.probabilities @ cp.pos(-deviations), tail


@pytest.mark.parametrize(("seed", "assets", "confidence"), [(0, 20, 0.95), (1, 90, 0.99), (2, 90, 0.1)])
@pytest.mark.parametrize("model", ["mad", "cvar", "markowitz"])
def test_weight_models(model, seed, assets, confidence):
    situation = window(seed, 500, assets)
    scenarios, weights = situation.scenarios, cp.Variable(assets, nonneg=True)
    semi, tail = risks(scenarios, weights, confidence)
    risk, unit = {
        "mad": (2 * semi, CAPITAL),
        "cvar": (-tail - scenarios.mean @ weights, -CAPITAL),
        "markowitz": (cp.sum_squares(scenarios.covariance_factor @ weights), 1),
    }[model]
    limits = [cp.sum(weights) == 1, weights <= 0.15, scenarios.mean @ weights >= 0.016]
    best = cp.Problem(cp.Minimize(100 * risk), limits).solve(solver=cp.CLARABEL) / 100 * unit
    strategy = MODELS[model](max_weight=0.15, min_return=0.016, confidence=confidence)
    found = strategy.decide(situation, SolverOptions(gap_bp=0))
    assert found.status == "optimal"
    assert (found.objective, found.bound) == pytest.approx((best, best), rel=1e-6)


@pytest.mark.parametrize("nodes", [0, 400])
@pytest.mark.parametrize("seed", range(4))
def test_lots_are_proved_however_little_is_shown_at_first(monkeypatch, seed, nodes):
    situation, model = window(seed, 80, 9), {"min_assets": 3, "max_weight": 0.4, "confidence": 0.8}
    if seed % 2:
        held = np.array([35.0, 0, 0, 20, 0, 0, 0, 41, 0])
        situation = replace(situation, held=held, sale_tax=SaleTax(0.03 * (held > 0)))
        model["rebalancing"] = "from-holdings"
    strategy = MODELS["beta-cvar"](**model)
    with monkeypatch.context() as plain:
        plain.setattr(relaxation, "FEW_ROWS", 80)
        best = strategy.decide(situation, SolverOptions(gap_bp=0)).objective  # with so few, all are written out
    small = {programme: {"FEW_SCENARIOS": 5, "FEW_ASSETS": 2}, dual: {"ROWS": 9, "CANDIDATES": 1, "ROUNDS": 1}}
    for module, constants in (small | {search: {"ROWS": 6}, proof: {"NODES": nodes, "LONGER": 1}}).items():
        for name, value in constants.items():
            monkeypatch.setattr(module, name, value)
    for gap_bp in (0, 5, 30):
        found = strategy.decide(situation, SolverOptions(gap_bp=gap_bp))
        assert found.status == "optimal"
        assert found.objective - 1e-3 <= best <= found.bound + 1e-6
        assert found.bound <= found.objective + gap_bp * CAPITAL / 1e4 + 1e-3


def test_a_limit_on_the_number_of_assets_is_proved_without_starting_afresh(monkeypatch):
    situation, strategy = window(1, 200, 12), MODELS["beta-cvar"](min_assets=1, max_assets=3, min_return=-1)
    monkeypatch.setattr(proof, "NODES", 10)
    found = strategy.decide(situation, SolverOptions())
    monkeypatch.setattr(proof, "LONGER", 1)
    best = strategy.decide(situation, SolverOptions(gap_bp=0))
    assert (found.method, found.status, best.method) == ("branching", "optimal", "milp")
    assert found.objective - 1e-6 <= best.objective <= found.bound + 1e-6


def test_lots_under_limits_on_risk():
    class Budgeted(LotModel):
        def value(self, net, semi, tail):
            return net

        def limits(self, portfolio):
            return {"tail": portfolio.tail + 0.1, "semi": 0.024 - portfolio.semi}

    situation, lots = replace(window(3, 300, 8), costs=Costs()), cp.Variable(8, integer=True)
    weights = cp.multiply(10 * situation.prices / CAPITAL, lots)
    net, (semi, tail) = situation.scenarios.mean @ weights, risks(situation.scenarios, weights, 0.95)
    limits = [lots >= 0, cp.sum(weights) <= 1, net + tail >= -0.1, semi <= 0.024]
    with np.errstate(invalid="ignore"):
        best = cp.Problem(cp.Maximize(CAPITAL * net), limits).solve(solver=cp.HIGHS, mip_rel_gap=0)
    found = Budgeted(min_invested=0).decide(situation, SolverOptions(gap_bp=0))
    assert (found.objective, found.bound) == pytest.approx((best, best), abs=2e-3)
    assert best < 0.95 * CAPITAL * situation.scenarios.mean.max()


def test_a_poor_first_guess_changes_no_optimum(monkeypatch):
    situation, strategy = window(5, 400, 70), MODELS["mad"](min_return=0.02)
    best = strategy.decide(situation, SolverOptions()).objective
    for module, name, value in ((dual, "ROUNDS", 0), (dual, "CANDIDATES", 1), (terms, "ROWS", 2)):
        monkeypatch.setattr(module, name, value)
    assert strategy.decide(situation, SolverOptions()).bound == pytest.approx(best, rel=1e-8)


def test_the_reference_values_of_daily_scenarios(shared):
    for row in pd.read_csv(shared / "reference/daily_scenarios.csv").itertuples():
        strategy = {"model": "cvar", "scenarios": row.scenarios, "expected_returns": "equal", "min_return": -1}
        study = {"data": {"prices": shared / "data/brazil/prices34.csv"}, "strategy": [strategy]}
        found = backtest.solve(study | {"account": {"capital": 1, "lot": 0}}, row.date).iloc[0]
        assert (found["objective"], found["bound"]) == pytest.approx((row.best_cvar, row.best_cvar), abs=1e-8)
