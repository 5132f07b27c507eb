"""A solver that stalls costs time, and never a feasible window."""

import gc
from collections import defaultdict
from itertools import count
from types import SimpleNamespace

import clarabel
import highspy
import pytest
import tiny

import backtest
from strategies.decision import SolverFailure
from strategies.optimisers.lots import proof
from strategies.solvers import highs

PRICES, INDEX = tiny.random_market(2, assets=8)


def solve(strategy, gap_bp=5):
    sections = {"data": {"benchmark": INDEX}, "schedule": {"window_months": 24}, "solver": {"gap_bp": gap_bp}}
    study = tiny.study(PRICES, strategy, **sections, capital=20_000, lot=10, fixed_cost=10)
    return backtest.solve(study, "2018-06-29").iloc[0]


def stall(monkeypatch, runs):
    """HiGHS ends with "Unknown" in these of its runs. Returns a list that grows with each."""
    numbers, stalled = count(), []

    class Stalling(highspy.Highs):
        def run(self):
            self.stalled = next(numbers) in runs
            if self.stalled:
                return stalled.append(True)
            return super().run()

        def getModelStatus(self):
            return highs.State.kUnknown if self.stalled else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Stalling)
    return stalled


@pytest.mark.parametrize("first", [0, 1, 2, 7])
@pytest.mark.parametrize("options", [{}, {"rebalancing": "from-holdings"}, {"scenarios": "daily"}])
def test_the_next_step_of_the_proof_takes_over(monkeypatch, options, first):
    strategy = {"model": "beta-cvar", "min_assets": 2, **options}
    best = solve(strategy)
    stalled = stall(monkeypatch, range(first, first + 1 + len(highs.SECOND_TRIES)))
    found = solve(strategy)
    assert stalled
    assert found["status"] == "optimal"
    assert found["objective"] <= best["bound"] + 1e-6
    assert best["objective"] <= found["bound"] + 1e-6


def test_the_best_portfolio_is_kept_when_all_later_steps_stall(monkeypatch):
    best = solve("beta-cvar", gap_bp=0)
    stall(monkeypatch, range(1, 10**6))
    found = solve("beta-cvar", gap_bp=0)
    assert (found["status"], "Unknown" in found["reason"]) == ("limit", True)
    assert found["objective"] - 1e-6 <= best["objective"] <= found["bound"]


@pytest.mark.parametrize("runs", [1, 2, 3, 10**6])
@pytest.mark.parametrize("model", ["mad", "cvar"])
def test_a_linear_weight_model_tries_other_methods_and_then_clarabel(monkeypatch, model, runs):
    best = solve(model)
    stall(monkeypatch, range(runs))
    found = solve(model)
    assert (found["status"], found["objective"]) == ("optimal", pytest.approx(best["objective"], rel=1e-6))


def test_clarabel_tries_again(monkeypatch):
    best, solver = solve("markowitz"), clarabel.DefaultSolver
    monkeypatch.setattr("strategies.solvers.quadratic._by_active_set", lambda part: None)
    stalls = [SimpleNamespace(solve=lambda: SimpleNamespace(status="InsufficientProgress"))]
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *given: stalls.pop() if stalls else solver(*given))
    assert solve("markowitz")["objective"] == pytest.approx(best["objective"], rel=1e-6)
    assert not stalls


def test_highs_takes_every_option_that_is_set_and_a_refusal_is_noticed():
    for options in (proof.MILP_OPTIONS, *proof.ATTEMPTS, *highs.SECOND_TRIES):
        solver = highs.new_solver(options)
        assert {name: solver.getOptionValue(name)[1] for name in options} == options
    for wrong in ({"mip_gap": 0.1}, {"mip_abs_gap": -1.0}):
        with pytest.raises(SolverFailure, match="refused the option mip_"):
            highs.new_solver(wrong)


def test_an_infeasible_window_never_gives_highs_an_unbounded_dual(monkeypatch):
    """It has been seen to loop for ever on one."""
    states = []

    class Watched(highspy.Highs):
        def run(self):
            super().run()
            states.append((self.getModelStatus(), self.getOptionValue("time_limit")[1]))

    monkeypatch.setattr(highspy, "Highs", Watched)
    model = {"model": "ms", "scenarios": "daily", "expected_returns": "equal", "min_return": 0.2}
    study = tiny.study(PRICES, model, schedule={"window_months": 40}, lot=10)
    assert backtest.solve(study, "2018-06-29")["status"][0] == "infeasible"
    assert {state for state, _ in states} == {highs.State.kInfeasible}
    assert max(limit for _, limit in states) < 60


def test_a_solver_that_serves_again_remembers_nothing(monkeypatch):
    def exact(strategy):
        return solve(strategy, gap_bp=0).drop("seconds", errors="ignore").to_dict()

    monkeypatch.setattr(highs, "_spares", defaultdict(list))
    first = exact("beta-cvar")
    gc.collect()
    [used] = highs._spares[highspy.Highs]
    assert (used.getNumCol(), used.getOptionValue("presolve")[1]) == (0, "choose")
    exact("ms")
    assert repr(exact("beta-cvar")) == repr(first)
