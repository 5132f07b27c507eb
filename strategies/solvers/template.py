"""Compile a CVXPY model once, with parameters, and fill in each window's numbers.

CVXPY compiles a model to a linear map from its parameters to the solver's matrices, so a window costs one product with
that map. The matrices go to the solver directly, since CVXPY can pass on neither a start, nor a basis, nor changed
bounds, and would carry one window's solution into the next.
"""

import threading
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from strategies.arrays import Array, Index, Mask, Quantity

WIDTH_STEP = 64
"""The count of eligible assets keeps changing, so a template is compiled with room for up to this many more."""

Source = Callable[[Any], Quantity]


class Rows(NamedTuple):
    """A sparse matrix, row after row. SciPy takes longer to build one than HiGHS to solve a small programme."""

    values: Array
    columns: Index
    starts: Index

    def plus(self, values: Array, columns: Index) -> "Rows":
        """With a row more for each row of `values`. `columns` says where they lie, for each row or for all."""
        count, length = values.shape
        places = np.empty(values.shape, np.int32)
        places[:] = columns
        return Rows(
            np.concatenate([self.values, values.ravel()]),
            np.concatenate([self.columns, places.ravel()]),
            np.concatenate([self.starts, self.starts[-1] + length * np.arange(1, count + 1)]),
        )


@dataclass(frozen=True, eq=False)
class Matrices:
    """Minimise cost'x + offset, with rows @ x <= limit (the first `equalities` with =), within bounds."""

    cost: Array
    offset: float
    rows: Rows
    limit: Array
    equalities: int
    lower: Array
    upper: Array
    integer: Mask
    columns: dict[str, Index]
    """Where each named variable lies in x."""

    def capped(self, name: str, upper: Array) -> "Matrices":
        bounds = self.upper.copy()
        bounds[self.columns[name]] = upper
        return replace(self, upper=bounds)


class Template:
    """A CVXPY problem whose numbers are functions of a window's data.

    A subclass is built from a `shape` and sees nothing else, so models of one shape can safely share it.
    """

    def __init__(self, shape: Any, width: int) -> None:
        self.shape, self.width = shape, width
        self.constraints: list[cp.Constraint] = []
        self._by_asset: list[str] = []
        self._sources: list[tuple[cp.Parameter, Source]] = []

    def given(self, source: Source, *shape: int) -> cp.Parameter:
        parameter = cp.Parameter(shape, value=np.zeros(shape))
        self._sources.append((parameter, source))
        return parameter

    def given_by_asset(self, source: Source, *rows: int) -> cp.Parameter:
        return self.given(source, *rows, self.width)

    def by_asset(self, name: str, **attributes: Any) -> cp.Variable:
        self._by_asset.append(name)
        return cp.Variable(self.width, name, **attributes)

    def maximise(self, objective: cp.Expression) -> None:
        problem = cp.Problem(cp.Maximize(objective), self.constraints)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Your problem has too many parameters")
            self._compiled = problem.get_problem_data(cp.HIGHS, enforce_dpp=True)[0]


class _Filler:
    """A template's map from parameters to matrices, without the assets that it has to spare."""

    def __init__(self, template: Template, assets: int) -> None:
        compiled = template._compiled
        program, size, height = compiled["param_prob"], len(compiled["c"]), len(compiled["b"])
        columns = {each.name(): program.var_id_to_col[each.id] + np.arange(each.size) for each in program.variables}
        keep = np.ones(size, bool)
        for name in template._by_asset:
            keep[columns[name][assets:]] = False
        # The map has a row for each cell of [-rows, limit], column after column.
        to_cells, to_cost = sparse.coo_array(program.A), sparse.csr_array(program.q)
        cells, cell = np.unique(np.r_[to_cells.row, size * height + np.arange(height)], return_inverse=True)
        to_used = sparse.csr_array(
            (to_cells.data, (cell[: to_cells.nnz], to_cells.col)), (len(cells), to_cost.shape[1])
        )
        column, row = np.divmod(cells[:-height], height)
        needed = np.ones(height, bool)
        needed[row[~keep[column]]] = False
        needed[row[keep[column]]] = True
        entries = np.flatnonzero(keep[column])
        entries = entries[np.argsort(row[entries], kind="stable")]
        parts = [to_cost[np.append(keep, True)], to_used[-height:][needed], -to_used[entries]]
        self.map = sparse.vstack(parts, format="csr")
        self.sources = [
            (program.param_id_to_col[parameter.id], source)
            for parameter, source in template._sources
            if parameter.id in program.param_id_to_col
        ]
        moved = np.cumsum(keep) - 1
        self.entry_columns = moved[column[entries]].astype(np.int32)  # as HiGHS takes them
        self.starts = np.r_[0, np.bincount(row[entries], minlength=height)[needed].cumsum()]
        self.equalities = int(needed[: compiled["dims"].zero].sum())
        self.lower, self.upper = compiled["lower_bounds"][keep], compiled["upper_bounds"][keep]
        self.integer = np.isin(np.flatnonzero(keep), compiled["int_vars_idx"])
        self.columns = {name: moved[each[keep[each]]] for name, each in columns.items()}

    def fill(self, data: Any) -> Matrices:
        parameters = np.zeros(self.map.shape[1])
        parameters[-1] = 1
        for start, source in self.sources:
            values = np.ravel(source(data), order="F")  # assets come last, so the spare room stays at the end
            parameters[start : start + len(values)] = values
        numbers, size = self.map @ parameters, len(self.lower)
        entries = size + len(self.starts)
        return Matrices(
            cost=numbers[:size],
            offset=numbers[size],
            rows=Rows(numbers[entries:], self.entry_columns, self.starts),
            limit=numbers[size + 1 : entries],
            equalities=self.equalities,
            lower=self.lower,
            upper=self.upper,
            integer=self.integer,
            columns=self.columns,
        )


_lock = threading.Lock()  # a cluster's worker runs tasks in threads, and CVXPY's compiler has global state


@lru_cache(maxsize=64)
def _template(kind: Callable[[Any, int], Template], shape: Hashable, width: int) -> Template:
    return kind(shape, width)


@lru_cache(maxsize=256)
def _filler(kind: Callable[[Any, int], Template], shape: Hashable, assets: int) -> _Filler:
    return _Filler(_template(kind, shape, assets + -assets % WIDTH_STEP), assets)


def matrices(kind: Callable[[Any, int], Template], shape: Hashable, assets: int, data: Any) -> Matrices:
    with _lock:
        filler = _filler(kind, shape, assets)
    return filler.fill(data)
