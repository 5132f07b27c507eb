"""What a study asks to be simulated: for each account, its decisions and its terms."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from backtest.account.options import AccountOptions
from strategies.decision import SolverOptions
from strategies.estimation.estimate import Lookback
from strategies.strategy import Strategy
from strategies.user.cache_keys import cache_key, rules_of
from strategies.user.custom import Custom
from strategies.user.models import built_in_base
from strategies.user.rule import label
from strategies.user.scenarios import OwnScenarios


@dataclass(frozen=True)
class Step:
    session: int
    strategy: Strategy
    lookback: Lookback


@dataclass(frozen=True, eq=False)
class Job:
    """All that decides one account's results, but for the market. Its steps may switch between strategies."""

    steps: tuple[Step, ...]
    last: int
    lag: int
    account: AccountOptions
    solver: SolverOptions

    @cached_property
    def strategies(self) -> list[Strategy]:
        return list({id(step.strategy): step.strategy for step in self.steps}.values())

    @property
    def own_code(self) -> str:
        return own_code(self.strategies)

    def digest(self) -> str:
        """Raises Untraceable where a strategy cannot be cached."""
        digests = [cache_key(each) for each in self.strategies]
        order = {id(strategy): position for position, strategy in enumerate(self.strategies)}
        lookbacks = {each: position for position, each in enumerate(dict.fromkeys(s.lookback for s in self.steps))}
        steps = [(step.session, order[id(step.strategy)], lookbacks[step.lookback]) for step in self.steps]
        parts = digests, steps, list(lookbacks), self.last, self.lag, self.account, self.solver
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def own_code(strategies: Sequence[Strategy]) -> str:
    """The names of the user's functions and classes that they run. Empty where there are none."""
    classes = [type(each) for each in strategies if type(each) is not built_in_base(type(each))]
    rules = [rule for each in strategies for rule in rules_of(each)]
    return ", ".join(dict.fromkeys(map(label, [*classes, *rules])))


def started(steps: Sequence[Step]) -> list[Step]:
    """The steps, with a fresh instance of each user's strategy."""
    own = {id(step.strategy): step.strategy for step in steps}
    fresh = {key: start(each) for key, each in own.items()}
    return [replace(step, strategy=fresh[id(step.strategy)]) for step in steps]


def start(strategy: Strategy) -> Strategy:
    if isinstance(strategy.scenarios, OwnScenarios):
        strategy = strategy.model_copy(update={"scenarios": strategy.scenarios.started()})
    return strategy.started() if isinstance(strategy, Custom) else strategy
