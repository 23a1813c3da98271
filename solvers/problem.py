"""What a solver is asked: an instance, a frame, and the Pyomo model if it wants one."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from .._runtime.errors import shown
from ..instances import InputError, Instance, limits
from ..models.formulations import Formulation
from ..models.inspection.composition import Composition

if TYPE_CHECKING:
    from ..models.custom.edits import Edits, Snapshot


class Problem:
    """Deliver `instance` within `T` slots or, with no `T`, in as few as possible."""

    def __init__(
        self,
        instance: Instance,
        T: int | None = None,
        formulation: str | Callable[..., Any] = "paper",
    ):
        if not isinstance(instance, Instance):
            raise InputError(f"{shown(instance)} is not an Instance. meshslot.load makes one.")
        if T is not None and (not isinstance(T, Integral) or not 1 <= T <= limits.SLOTS):
            raise InputError(f"T is {shown(T)}, but a frame has 1 to {limits.SLOTS:,} slots.")
        if T is None and instance.objective:
            raise InputError(f'The objective "{instance.objective}" needs a fixed frame: give T.')
        self.instance, self.formulation = instance, Formulation(formulation)
        self.T = None if T is None else int(T)
        self.build_seconds: float | None = None
        self.confirmation_seconds: float | None = None
        self.compositions: list[Composition] = []  # of each model that was built for this problem
        self._permutation_seed: int | None = None
        self._permutation: list[Any] = []  # the components that hold the model's shuffled order
        self._model: Any = None
        self._snapshot: Snapshot | None = None

    @property
    def model(self) -> Any:
        """The Pyomo model, built on first use. What you add to it binds every solver."""
        if self._model is None:
            if self.T is None:
                raise InputError("The Pyomo model needs a fixed frame: give the Problem a T.")
            with self.building():
                from ..models.build import built, composition_of

                model, self._snapshot = built(self.instance, self.T, self.formulation)
                composition = composition_of(model)
                if self.formulation.is_users:
                    digest = self._snapshot.digest_of_edits()
                    composition = replace(composition, edits_digest=digest)
                self.compositions.append(composition)
                self._shuffle(model)
                self._model = model
        return self._model

    @property
    def has_model(self) -> bool:
        return self._model is not None

    def edits(self) -> "Edits | None":
        """What a user or a user's formulation has changed in the model; None if nothing."""
        if self.formulation.is_users and self.T is not None:
            self.model  # noqa: B018
        return (self._snapshot and self._snapshot.edits()) or None

    @property
    def changed_by(self) -> str | None:
        """What makes the model other than ours, if anything. It builds nothing."""
        if self.formulation.is_users:
            return str(self.formulation)
        return "edits to Problem.model" if self.edits() else None

    @contextmanager
    def building(self) -> Iterator[None]:
        """Time spent in this block counts as `build_seconds`, not `solve_seconds`."""
        before, started = self.build_seconds or 0.0, time.perf_counter()
        try:
            yield
        finally:
            self.build_seconds = before + time.perf_counter() - started

    @contextmanager
    def confirming(self) -> Iterator[None]:
        """Time spent in this block counts as `confirmation_seconds` alone, building included."""
        build_seconds = self.build_seconds
        before = self.confirmation_seconds or 0.0
        started = time.perf_counter()
        try:
            yield
        finally:
            self.build_seconds = build_seconds
            self.confirmation_seconds = before + time.perf_counter() - started

    @contextmanager
    def permuted(self, seed: int | None) -> Iterator[None]:
        """In this block, the model lists its variables and constraints in a shuffled order.

        Args:
            seed: The seed that fixes the order. With None, the order stays as it is.
        """
        self._permutation_seed = seed
        try:
            if self.has_model:
                self._shuffle(self._model)
            yield
        finally:
            self._permutation_seed = None
            if self._permutation:
                from ..models.translation.permutation import restore_order

                restore_order(self._permutation)
                self._permutation = []

    def _shuffle(self, model: Any) -> None:
        if self._permutation_seed is not None:
            from ..models.translation.permutation import shuffle_order

            self._permutation = shuffle_order(model, self._permutation_seed)
