"""A branch and bound on the relaxation at hand.

Most windows that come this far need only dozens of nodes, which take less time than HiGHS needs to set up its own.
"""

import heapq
import time
from itertools import count
from typing import NamedTuple

import numpy as np

from strategies.arrays import Array, Mask
from strategies.decision import BP
from strategies.optimisers.lots.search import WHOLE, Search, ceiling
from strategies.solvers.highs import Answer

REPAIRS = 3
"""They are tried at the first nodes where every yes-or-no choice is made."""
SWITCHES_FIRST = 5
"""The factor by which such a choice is preferred to a number of lots, as the next split."""


class Node(NamedTuple):
    bound: float
    """Its parent's, in the solver's terms."""
    number: int
    lower: Array
    upper: Array
    split: tuple[int, int, float] | None = None
    """The variable that was rounded, down (0) or up (1), and by how much."""


def branch(search: Search, nodes: int) -> None:
    Tree(search).explore(nodes)


class Tree:
    """It dives from the most promising node until the dive is ruled out, and splits where past splits gained most."""

    def __init__(self, search: Search) -> None:
        self.search, self.columns = search, search.integers
        relaxation = search.relaxation
        self.root = Node(search.relaxed.bound, 0, relaxation.lower[self.columns], relaxation.upper[self.columns])
        self.numbers = count(1)
        self.closed = np.inf
        """The least bound of what has been ruled out."""
        self.is_switch = np.isin(self.columns, search.switches)
        # The bound's gain for each unit of rounding, down and up. A guess counts as a tenth of a split.
        guess = np.ones(len(relaxation.lower))
        guess[search.lots] = 20 * search.problem.size
        self.splits = np.full((2, len(self.columns)), 0.1)
        self.gains = self.splits * guess[self.columns]
        self.repairs = 0

    def explore(self, nodes: int) -> None:
        search, waiting = self.search, [self.root]
        try:
            while waiting and nodes and waiting[0].bound < search.cutoff and time.monotonic() < search.deadline:
                node: Node | None = heapq.heappop(waiting)
                while node and nodes:
                    nodes -= 1
                    node, other = self._visit(node)
                    if other:
                        heapq.heappush(waiting, other)
                if node:
                    heapq.heappush(waiting, node)
        finally:
            self._move_to(self.root)
        least = min(self.closed, waiting[0].bound) if waiting else self.closed
        search.still_open = min(search.still_open, ceiling(least))

    def _move_to(self, node: Node) -> None:
        relaxation = self.search.relaxation
        changed = (relaxation.lower[self.columns] != node.lower) | (relaxation.upper[self.columns] != node.upper)
        relaxation.restrict(self.columns[changed], node.lower[changed], node.upper[changed])

    def _visit(self, node: Node) -> tuple[Node | None, Node | None]:
        """Its two halves, the likelier first; none where it is ruled out."""
        search = self.search
        self._move_to(node)
        answer = search.relaxation.solve(max(search.aim * BP / 5, 1e-4), search.cutoff)
        if node.split and answer.x is not None:
            variable, side, distance = node.split
            self.gains[side, variable] += max(answer.bound - node.bound, 0) / distance
            self.splits[side, variable] += 1
        if answer.bound < search.cutoff:
            values = answer.values(self.columns)
            down = values - np.floor(values + WHOLE)
            down[down <= WHOLE] = 0
            self._look_for_lots(node, answer, down > 0)
            if down.any() and answer.bound < search.cutoff:
                return self._split(node, answer, values, down)
        self.closed = min(self.closed, answer.bound)
        return None, None

    def _look_for_lots(self, node: Node, answer: Answer, fractional: Mask) -> None:
        if not fractional.any():
            self.search.offer(np.abs(np.round(answer.values(self.search.lots))))
            return
        has_just_chosen = not fractional[self.is_switch].any() and (not node.split or self.is_switch[node.split[0]])
        if has_just_chosen and self.repairs < REPAIRS:
            self.repairs += 1
            self.search.repair(answer)

    def _split(self, node: Node, answer: Answer, values: Array, down: Array) -> tuple[Node, Node]:
        lower, upper = self._tightened(node, answer)
        losses = self.gains / self.splits * np.array([down, 1 - down])
        scores = (losses[0] + 1e-3) * (losses[1] + 1e-3) * np.where(self.is_switch, SWITCHES_FIRST, 1)
        variable = int(np.where(down > 0, scores, -1).argmax())
        floor, below, above = np.floor(values[variable]), upper.copy(), lower.copy()
        below[variable], above[variable] = floor, floor + 1
        rounded_down = Node(answer.bound, next(self.numbers), lower, below, (variable, 0, down[variable]))
        rounded_up = Node(answer.bound, next(self.numbers), above, upper, (variable, 1, 1 - down[variable]))
        return (rounded_down, rounded_up) if losses[0, variable] < losses[1, variable] else (rounded_up, rounded_down)

    def _tightened(self, node: Node, answer: Answer) -> tuple[Array, Array]:
        """The node's bounds, with each variable kept where it is if one step away is already ruled out."""
        costs, values = answer.reduced_costs[self.columns], answer.values(self.columns)
        room = self.search.cutoff - answer.bound
        stays = (
            (np.abs(costs) >= room)
            & (node.lower < node.upper)
            & (values == np.where(costs > 0, node.lower, node.upper))
        )
        if not stays.any():
            return node.lower, node.upper
        self.closed = min(self.closed, answer.bound + np.abs(costs[stays]).min())
        return np.where(stays, values, node.lower), np.where(stays, values, node.upper)
