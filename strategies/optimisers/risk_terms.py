"""The risk measures in CVXPY, for lot and weight models alike.

Each is written in a variable that stands for an expected shortfall, in percent of the capital. The solver ties that to
the scenarios, a few at a time, so a template serves for any number of them.
"""

import cvxpy as cp
import numpy as np

from strategies.arrays import Quantity
from strategies.decision import BP
from strategies.optimisers.formulation import Coefficients, Portfolio, Weights, weighted
from strategies.solvers.programme import Shortfall
from strategies.solvers.template import Matrices, Template


def state(template: Template, portfolio: Portfolio, after_tax: Quantity = 1.0) -> None:
    """Add the risks to the portfolio, and compile the model of the template's shape.

    The objective is in basis points of the capital and the limits in percent, well above the solver's tolerances.
    """
    coefficients, confidence = template.shape.coefficients, template.shape.confidence
    if coefficients.reads("semi"):
        portfolio = portfolio._replace(semi=cp.Variable(name="below_mean", bounds=[0, np.inf]) / 100)
    if coefficients.reads("tail"):
        # Rockafellar and Uryasev's form. An outcome is net + (1 - g) * its deviation, so only deviations are needed.
        threshold, below = cp.Variable(name="threshold"), cp.Variable(name="below_threshold", bounds=[0, np.inf])
        portfolio = portfolio._replace(tail=portfolio.net + after_tax * (threshold - below / (1 - confidence)) / 100)
    template.constraints += [_expression(each, 100, portfolio) >= 0 for each in coefficients.limits]
    template.maximise(_expression(coefficients.objective, BP, portfolio))


def _expression(weights: Weights, unit: float, portfolio: Portfolio) -> cp.Expression:
    """In as few operations as will do, since each adds to the time that compiling takes."""
    amount = weighted(tuple(unit * weight for weight in weights), portfolio)
    return amount if isinstance(amount, cp.Expression) else amount + 0 * portfolio.invested


def shortfalls(matrices: Matrices, coefficients: Coefficients, confidence: float) -> tuple[Shortfall, ...]:
    columns, found = matrices.columns, []
    if "below_mean" in columns:
        found.append(Shortfall(columns["below_mean"].item(), limited=coefficients.limit("semi")))
    if "below_threshold" in columns:
        below, threshold = columns["below_threshold"].item(), columns["threshold"].item()
        found.append(Shortfall(below, threshold, 1 - confidence, coefficients.limit("tail")))
    return tuple(found)
