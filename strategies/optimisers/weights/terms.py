"""The weight models in CVXPY, and their solving: as a linear programme, or as a quadratic one."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from strategies.arrays import Array
from strategies.decision import BP, SolverFailure
from strategies.optimisers.formulation import Coefficients, Portfolio
from strategies.optimisers.risk_terms import shortfalls, state
from strategies.optimisers.weights.formulation import WeightProblem
from strategies.solvers.highs import Answer
from strategies.solvers.programme import Programme
from strategies.solvers.quadratic import solve_quadratic
from strategies.solvers.relaxation import Relaxation
from strategies.solvers.template import Template, matrices

ROWS = 90


class WeightShape(NamedTuple):
    coefficients: Coefficients
    confidence: float
    max_fixed_income: float
    groups: int


class WeightTerms(Template):
    def __init__(self, shape: WeightShape, width: int) -> None:
        super().__init__(shape, width)
        weights = self.by_asset("weights", bounds=[0, 1])
        lent = cp.Variable(name="lent", bounds=[0, shape.max_fixed_income])
        invested = cp.sum(weights) + lent
        self.constraints.append(invested == 1)
        if shape.groups:
            members = self.given_by_asset(lambda p: p.caps.members, shape.groups)
            self.constraints.append(members @ weights <= self.given(lambda p: p.caps.by_group, shape.groups))
        on_assets = self.given_by_asset(lambda p: p.scenarios.mean) @ weights
        net = on_assets + self.given(lambda p: p.fixed_income_return) * lent
        beta = self.given_by_asset(lambda p: p.betas) @ weights
        state(self, Portfolio(net=net, invested=invested, beta_exposure=beta))


def solve_weights(problem: WeightProblem) -> tuple[Array | None, float]:
    """The weights with the fixed income last (None if none meet the limits), and the bound on the objective."""
    programme = _programme(problem)
    if aversion := -problem.coefficients.weight("variance"):
        answer = solve_quadratic(programme, np.sqrt(BP * aversion) * problem.scenarios.covariance_factor)
    else:
        answer = _solve_linear(programme)
    columns = np.append(programme.positions, programme.matrices.columns["lent"])
    return None if answer.x is None else answer.values(columns), -answer.bound / BP


def _programme(problem: WeightProblem) -> Programme:
    model, scenarios, count = problem.model, problem.scenarios, len(problem.betas)
    shape = WeightShape(problem.coefficients, model.confidence, model.max_fixed_income, len(problem.caps.by_group))
    filled = matrices(WeightTerms, shape, count, problem)
    return Programme(
        filled.capped("weights", problem.caps.by_asset),
        shortfalls(filled, problem.coefficients, model.confidence),
        scenarios.deviations,
        scenarios.probabilities,
        positions=filled.columns["weights"],
        assets=np.arange(count),
        scale=np.full(count, 100.0),
    )


def _solve_linear(programme: Programme) -> Answer:
    try:
        return Relaxation(programme, ROWS, guess_signs=not programme.is_wide).solve()
    except SolverFailure:
        return solve_quadratic(programme, np.zeros((0, len(programme.positions))))
