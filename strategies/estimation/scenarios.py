"""The ways to turn a window into scenarios with probabilities."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from data.errors import InputError
from data.section import Section
from strategies.arrays import Array, Index
from strategies.estimation.daily import daily_deviations
from strategies.estimation.estimate import Estimate, Months
from strategies.estimation.panel import Panel
from strategies.estimation.risk import are_even
from strategies.estimation.shrinkage import james_stein, ledoit_wolf

BINS = 12
FROM_SESSIONS = ("daily", "filtered")
REWEIGHTED = ("decay", "calendar", "stable", "histogram", "regimes")
MONTHS_NEEDED = dict.fromkeys(FROM_SESSIONS, 2) | {
    "history": 2,
    "decay": 2,
    "calendar": 12,
    "histogram": 12,
    "regimes": 12,
    "stable": 24,
}


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Monthly returns, scenarios by assets, as their mean and the deviations from it."""

    mean: Array
    deviations: Array
    probabilities: Array
    shrinks_covariance: bool = False

    @property
    def returns(self) -> Array:
        return self.mean + self.deviations

    @cached_property
    def covariance(self) -> Array:
        if self.shrinks_covariance:
            return ledoit_wolf(self.deviations, self.probabilities)
        return self.covariance_factor.T @ self.covariance_factor

    @cached_property
    def covariance_factor(self) -> Array:
        """F, with F'F the covariance. For equally likely scenarios, the sample's divides by n - 1."""
        if self.shrinks_covariance:
            variances, directions = np.linalg.eigh(self.covariance)
            return (directions * np.sqrt(np.maximum(variances, 0))).T
        chances = self.probabilities
        if are_even(chances):
            return self.deviations / np.sqrt(max(len(chances) - 1, 1))
        return self.deviations * np.sqrt(chances / max(1 - float(chances @ chances), 1e-12))[:, None]


def _or_own(value: Any, one_of_ours: ValidatorFunctionWrapHandler) -> Any:
    """A user's function, or its "file.py:name", is checked when the study is read."""
    return value if callable(value) or (isinstance(value, str) and ".py:" in value) else one_of_ours(value)


if TYPE_CHECKING:
    Method = str | Callable[..., Any]
else:
    Method = Annotated[Literal[*MONTHS_NEEDED], WrapValidator(_or_own), PlainSerializer(str)]


class ScenarioOptions(Section):
    scenarios: Method = "history"
    dispersion: Literal["std", "variance", "mad"] = "std"
    half_life: float = Field(default=24, gt=0)
    bin_edges: tuple[float, ...] | None = None
    volatility_half_life: float = Field(default=21, gt=0)
    expected_returns: Literal["sample", "equal", "shrunk", "capm"] = "sample"
    covariance: Literal["sample", "shrunk"] = "sample"

    @model_validator(mode="after")
    def _edges_make_bins(self) -> Self:
        edges = self.bin_edges
        if edges is not None and (len(edges) < 3 or any(low >= high for low, high in pairwise(edges))):
            raise ValueError("bin_edges must be three or more rising returns, such as [-0.3, 0, 0.3]")
        if edges is not None and self.scenarios == "histogram" and len(edges) != BINS + 1:
            raise ValueError(f"histogram has a bin for each calendar month: give 13 bin_edges, not {len(edges)}")
        return self

    @property
    def months_needed(self) -> int:
        return MONTHS_NEEDED[self.scenarios if isinstance(self.scenarios, str) else "history"]

    @property
    def needs_benchmark(self) -> bool:
        return self.scenarios in ("stable", "histogram", "regimes") or self.expected_returns == "capm"

    def build_scenarios(self, panel: Panel, estimate: Estimate) -> Scenarios:
        groups, probabilities = self.group_months(estimate.months)
        returns = _group_means(estimate.returns, groups)
        mean = probabilities @ returns
        deviations = returns - mean
        mean = self._expected(mean, estimate)
        if self.scenarios in FROM_SESSIONS and len(mean):
            half_life = self.volatility_half_life if self.scenarios == "filtered" else None
            deviations = daily_deviations(panel, estimate, half_life)
            probabilities = np.full(len(deviations), 1 / len(deviations))
        return Scenarios(mean, deviations, probabilities, self.covariance == "shrunk")

    def from_returns(self, returns: Array, probabilities: Array, estimate: Estimate) -> Scenarios:
        """Of a user's own returns, scenarios by assets."""
        mean = probabilities @ returns
        return Scenarios(self._expected(mean, estimate), returns - mean, probabilities, self.covariance == "shrunk")

    def _expected(self, mean: Array, estimate: Estimate) -> Array:
        if self.expected_returns == "capm":
            groups, probabilities = self.group_months(estimate.months)
            market = probabilities @ _group_means(_benchmark(estimate.months), groups)
            return estimate.risk_free + estimate.betas * (market - estimate.risk_free)
        if self.expected_returns == "sample" or not len(mean):
            return mean
        if self.expected_returns == "shrunk":
            return james_stein(mean, estimate.returns)
        return np.full(len(mean), mean.mean())

    def group_months(self, months: Months) -> tuple[Index | None, Array]:
        """The scenario that each month is averaged into (None: each is its own), and the probabilities."""
        count = len(months.of_year)
        groups: Index | None = months.of_year
        match self.scenarios:
            case "decay":
                groups, weights = None, 0.5 ** (np.arange(count)[::-1] / self.half_life)
            case "calendar":
                weights = np.ones(12)
            case "stable":
                weights = 1 / self._dispersions(months)
            case "histogram":
                weights = np.bincount(self._bins(months), minlength=BINS).astype(float)
            case "regimes":
                _, groups, counts = np.unique(self._bins(months), return_inverse=True, return_counts=True)
                weights = counts.astype(float)
            case _:
                groups, weights = None, np.ones(count)
        return groups, weights / weights.sum()

    def _dispersions(self, months: Months) -> Array:
        samples = [_benchmark(months)[months.of_year == month] for month in range(12)]
        if min(np.ptp(sample) for sample in samples) < 1e-12:
            raise InputError(
                "the benchmark returned the same in every year for one calendar month, so 'stable' would give that "
                "month all the probability. Use a longer window or other scenarios."
            )
        if self.dispersion == "mad":
            return np.array([np.abs(sample - sample.mean()).mean() for sample in samples])
        variances = np.array([sample.var(ddof=1) for sample in samples])
        return variances if self.dispersion == "variance" else np.sqrt(variances)

    def _bins(self, months: Months) -> Index:
        returns = _benchmark(months)
        low, high = returns.min(), returns.max()
        edges = np.linspace(low, high, BINS + 1) if self.bin_edges is None else np.array(self.bin_edges)
        if low < edges[0] or high > edges[-1]:
            raise InputError(
                f"the benchmark's monthly returns run from {low:.4f} to {high:.4f}, outside bin_edges "
                f"({edges[0]:g} to {edges[-1]:g}). Widen the edges, or leave them out."
            )
        return np.searchsorted(edges[1:-1], returns, side="right")


def _benchmark(months: Months) -> Array:
    if months.benchmark is None:
        raise InputError("these scenarios need a benchmark. Set benchmark in [data].")
    return months.benchmark


def _group_means(values: Array, groups: Index | None) -> Array:
    if groups is None:
        return values
    belongs = groups == np.arange(groups.max() + 1)[:, None]
    return (belongs / belongs.sum(axis=1, keepdims=True)) @ values
