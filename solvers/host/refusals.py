"""Refusing a run that its solver cannot make, and saying why.

A problem's *features* are the variants that its instance uses, and `EDITS` if a user has changed
its model. Support is opt-in: a solver gets a problem only if `Solver.supports` lists every feature.
"""

from collections.abc import Iterator, Set
from itertools import combinations

from ...instances import InputError, Instance
from ...models.support import MODELLED
from ..interface import EDITS, WORK_LIMIT, Options, Solver
from .registry import configure, installed_solvers


def features_of(instance: Instance, changed_by: str | None) -> frozenset[str]:
    """Return the words that a solver must list in `Solver.supports` to be given a problem.

    Args:
        instance: The problem's instance.
        changed_by: The problem's `changed_by`.
    """
    if changed_by:
        return instance.variants | {EDITS}
    return instance.variants


def reason_to_refuse(
    solver: Solver, instance: Instance, changed_by: str | None, options: Options
) -> str | None:
    """Return why a solver cannot make a run, as a message for the user, or None if it can.

    Args:
        solver: The solver.
        instance: The problem's instance.
        changed_by: The problem's `changed_by`.
        options: The options of the run, which may hold a work limit.
    """
    features = features_of(instance, changed_by)
    lacking = sorted(features - set(solver.supports))
    if lacking:
        reason = f"It does not support {', '.join(map(_in_words, lacking))}."
        advice = unsupported_combination(features)
        return f"{reason} {advice}" if advice else reason
    if options.work_limit is not None:
        if WORK_LIMIT not in solver.supports:
            return "This solver cannot keep a work limit. Give it a time limit alone."
        if solver.main_counter is None:
            return "This solver names no main_counter, so a work limit has nothing to apply to."
    return None


def unsupported_combination(features: Set[str]) -> str | None:
    """Explain why no solver at all can take a problem.

    Args:
        features: The problem's features.

    Returns:
        A message that names each minimal set of those features that no installed solver supports,
        or None if some solver supports all the features.
    """
    # Loading every solver takes seconds. The MIP solvers take all that the model can state, and
    # each single feature has a built-in solver.
    if len(features) < 2 or features <= MODELLED | {EDITS}:
        return None
    supported_sets = []
    for supported in _features_of_each_solver():
        if features <= supported:
            return None
        supported_sets.append(supported)
    phrases = [
        " together with ".join(map(_in_words, subset))
        for subset in _minimal_unsupported_subsets(features, supported_sets)
    ]
    alternatives = ", or ".join(phrases)
    return f"No installed solver supports {alternatives}. Plan without one of these features."


def _features_of_each_solver() -> Iterator[frozenset[str]]:
    for name in installed_solvers():
        try:
            solver = configure(name).solver
        except InputError:  # a broken plug-in, which `meshslot solvers` reports
            continue
        yield frozenset(solver.supports)


def _minimal_unsupported_subsets(
    features: Set[str], supported_sets: list[frozenset[str]]
) -> list[tuple[str, ...]]:
    minimal: list[tuple[str, ...]] = []
    for size in range(1, len(features) + 1):
        for subset in combinations(sorted(features), size):
            contains_smaller = any(set(subset).issuperset(smaller) for smaller in minimal)
            is_supported = any(supported.issuperset(subset) for supported in supported_sets)
            if not contains_smaller and not is_supported:
                minimal.append(subset)
    return minimal


def _in_words(feature: str) -> str:
    return "changes to the model" if feature == EDITS else feature
