"""What the solvers share that come as extras, and take the model as a matrix."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from ...instances import UnsupportedError
from ...models.translation.matrix import Matrix, matrix_of
from ..interface import START, WORK_LIMIT
from .base import MipSolver
from .call import Call, Outcome
from .licences import FREE_SOLVERS, licence_errors_as_unsupported
from .solver_parameters import typed_natives


class OptionalSolver(MipSolver):
    """Its library is imported only inside methods, so that it can say when that is missing."""

    supports = MipSolver.supports | {START, WORK_LIMIT}
    extra: ClassVar[str]
    package: ClassVar[str]

    @abstractmethod
    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        """Solve the matrix. The outcome's dual bound is on `matrix.cost`, which is minimised."""

    def missing(self) -> str | None:
        how = f'In the checkout: pip install ".[{self.extra}]"'
        return None if find_spec(self.package) else how

    def version(self) -> str:
        return version(self.package)

    def prepare(self) -> None:
        super().prepare()
        with licence_errors_as_unsupported(self.extra):
            self.start_library()

    def start_library(self) -> None:
        """Import the library, and make it check its licence if it has one."""
        import_module(self.package)

    def optimize(self, call: Call) -> Outcome:
        with call.problem.building():
            matrix = matrix_of(call.problem.model)
        with licence_errors_as_unsupported(self.extra):
            outcome = self.optimize_matrix(matrix, call)
        if outcome.dual_bound is None:
            return outcome
        return replace(outcome, dual_bound=matrix.objective_value(outcome.dual_bound))

    def too_large(self, matrix: Matrix, limit: str) -> UnsupportedError:
        rows, columns = matrix.A.shape
        return UnsupportedError(
            f"The model has {columns:,} variables and {rows:,} rows, and the licence of "
            f"{self.extra} allows {limit}. Install a full licence, {FREE_SOLVERS}."
        )


def checked_natives(
    given: dict[str, Any], extra: str, read_defaults: Callable[[], Mapping[str, Any]]
) -> dict[str, Any]:
    """Check a library's own options, and convert each to the type of its default.

    Args:
        given: The options that the user gave.
        extra: The name of the solver.
        read_defaults: Asks the library for the default of each of its options.

    Returns:
        The converted options. A library without a valid licence cannot be asked. The options are
        then returned as given, since the run will be refused for that licence.
    """
    if not given:
        return given
    try:
        with licence_errors_as_unsupported(extra):
            defaults = read_defaults()
    except UnsupportedError:
        return given
    return typed_natives(given, defaults)


def one_sided(matrix: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For libraries without ranges: each row's place, its sense as E, L or G, and its side."""
    equal = matrix.low == matrix.high
    kinds = (equal, ~equal & np.isfinite(matrix.high), ~equal & np.isfinite(matrix.low))
    kind, row = np.nonzero(np.array(kinds))
    return row, np.array(list("ELG"))[kind], np.where(kind == 2, matrix.low[row], matrix.high[row])
