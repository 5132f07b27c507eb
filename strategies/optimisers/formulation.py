"""What every optimised model has: an objective and limits, written as arithmetic and read as coefficients."""

import math
import weakref
from collections.abc import Mapping
from operator import itemgetter
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from data.errors import InputError
from strategies.arrays import Array, Quantity, has_any
from strategies.decision import SolverFailure
from strategies.optimisers.caps import Capped
from strategies.optimisers.objective import Linear, refused_unless_linear, term_weights, weights_of


class Portfolio(NamedTuple):
    """The amounts that limits are written in. All but `assets` are fractions of the capital."""

    net: Quantity = 0.0
    semi: Quantity = 0.0
    tail: Quantity = 0.0
    invested: Quantity = 0.0
    beta_exposure: Quantity = 0.0
    """The sum of each beta times the money in its asset."""
    assets: Quantity = 0.0
    """How many are held. This and the rest are for lot models only."""
    paid: Quantity = 0.0
    """Fees, slippage and tax on the orders. This and the rest are for rebalancing from holdings only."""
    sold: Quantity = 0.0
    bought: Quantity = 0.0
    """Both leave out the orders that are forced."""
    locked: Quantity = 0.0
    """Holdings that are no longer eligible, but too small to sell."""


TERMS = (*Portfolio._fields, "", "variance")
"""The empty name stands for a constant."""
SYMBOLS = Portfolio(*(Linear({term: 1.0}) for term in Portfolio._fields))

Weights = tuple[float, ...]
"""One for each of TERMS."""


class Coefficients(NamedTuple):
    """All that the optimisers know of a model's formulas."""

    objective: Weights
    limits: tuple[Weights, ...]

    def weight(self, term: str) -> float:
        return self.objective[TERMS.index(term)]

    def limit(self, term: str) -> bool:
        return any(map(itemgetter(TERMS.index(term)), self.limits))

    def reads(self, term: str) -> bool:
        return bool(self.weight(term)) or self.limit(term)


def known_or_zero(betas: Array) -> Array:
    return np.where(np.isnan(betas), 0.0, betas)


def check_betas(coefficients: Coefficients, betas: Array) -> None:
    if has_any(np.isnan(betas)) and coefficients.limit("beta_exposure"):
        raise SolverFailure("the benchmark does not move in this window, so there are no betas")


def weighted(weights: Weights, portfolio: Portfolio) -> Quantity:
    """Without the variance, which is not linear."""
    return sum(weight * term for weight, term in zip(weights, (*portfolio, 1.0), strict=False) if weight)


_read: dict[int, Coefficients] = {}
"""Of each built-in model that exists, by its id."""


class Formulation(Capped):
    _terms: ClassVar[tuple[str, ...]]
    """Those that its limits may read."""

    def value(self, net: Quantity, semi: Quantity, tail: Quantity) -> Quantity:
        """The objective, which is maximised: a weighted sum that does not reward risk."""
        raise NotImplementedError(f"{type(self).__name__} has no method value(self, net, semi, tail)")

    def limits(self, portfolio: Portfolio) -> dict[str, Quantity]:
        """Limits beyond those of the options: by name, each a weighted sum that must not be negative."""
        return {}

    @model_validator(mode="after")
    def _the_proof_covers_it(self) -> Self:
        _ = self.coefficients
        return self

    @property
    def coefficients(self) -> Coefficients:
        """A user's formulas are read anew each time, since they may depend on more than the options."""
        if not type(self).__module__.startswith("strategies.models."):
            return self._read_formulas()
        if id(self) not in _read:  # not kept on the model, whose copies may have other options
            _read[id(self)] = self._read_formulas()
            weakref.finalize(self, _read.pop, id(self), None)
        return _read[id(self)]

    def _read_formulas(self) -> Coefficients:
        objective = self._objective()
        if _rewards_risk(objective):
            raise InputError("the objective rewards risk, so the proof does not cover it. Subtract semi, and add tail")
        limits = [(name, weights_of(amount)) for name, amount in self._limits_of_options(SYMBOLS).items()]
        for name, weights in self._own_limits():
            self._check_limit(name, weights)
            limits.append((name, weights))
        return Coefficients(_in_order(objective), tuple(_in_order(weights) for _, weights in limits))

    @property
    def uses_tail(self) -> bool:
        return super().uses_tail or self.coefficients.reads("tail")

    @property
    def needs_benchmark(self) -> bool:
        return super().needs_benchmark or self.coefficients.reads("beta_exposure")

    def _objective(self) -> dict[str, float]:
        return term_weights(self.value, "net", "semi", "tail")

    def _limits_of_options(self, portfolio: Portfolio) -> dict[str, Quantity]:
        if self.min_return == -math.inf:
            return {}
        return {"min_return": portfolio.net - self.min_return * portfolio.invested}

    def _own_limits(self) -> list[tuple[str, dict[str, float]]]:
        remedy = 'Return amounts that must not be negative, such as {"low beta": 0.8 - portfolio.beta_exposure}'
        with refused_unless_linear("a limit is not a weighted sum of the portfolio's amounts", remedy):
            limits = self.limits(SYMBOLS)
            if not isinstance(limits, Mapping) or any(isinstance(each, bool) for each in limits.values()):
                raise TypeError("limits must return a dict of amounts")
            return [(name, weights_of(amount)) for name, amount in limits.items()]

    def _check_limit(self, name: str, weights: dict[str, float]) -> None:
        if unknown := [term for term, weight in weights.items() if term and weight and term not in self._terms]:
            raise InputError(
                f"the limit '{name}' reads {unknown[0]}, which this model does not have, so the proof does not cover "
                f"it. It has {', '.join(self._terms)}"
            )
        if _rewards_risk(weights):
            raise InputError(
                f"the limit '{name}' asks for more risk, so the proof does not cover it. "
                "Put a ceiling over semi, or a floor under tail"
            )


def _rewards_risk(weights: dict[str, float]) -> bool:
    return max(weights.get("semi", 0), weights.get("variance", 0), -weights.get("tail", 0)) > 0


def _in_order(weights: dict[str, float]) -> Weights:
    return tuple([weights.get(term, 0.0) for term in TERMS])
