"""Naming the features of a problem that no installed solver supports together."""

from collections.abc import Iterator, Set
from itertools import combinations

from ...instances import InputError
from ...models.support import MODELLED
from ..interface import EDITS
from .registry import configure, installed


def unsupported_combination(needs: Set[str]) -> str | None:
    """Explain why no solver can take a problem.

    Args:
        needs: The problem's features: its variants, and `EDITS` if its model was changed.

    Returns:
        A sentence that names each smallest set of those features that no installed solver
        supports, or None if some solver supports all the features.
    """
    # Loading every solver takes seconds. The MIP solvers take all that the model can state, and
    # each single feature has a built-in solver.
    if len(needs) < 2 or needs <= MODELLED | {EDITS}:
        return None
    offers = []
    for supports in _supported_features():
        if needs <= supports:
            return None
        offers.append(supports)
    smallest: list[tuple[str, ...]] = []
    for size in range(1, len(needs) + 1):
        for features in combinations(sorted(needs), size):
            is_new = not any(set(features).issuperset(known) for known in smallest)
            if is_new and not any(offer.issuperset(features) for offer in offers):
                smallest.append(features)
    sets = ", or ".join(" together with ".join(map(_in_words, own)) for own in smallest)
    return f"No installed solver supports {sets}. Plan without one of these features."


def _supported_features() -> Iterator[frozenset[str]]:
    for name in installed():
        try:
            solver = configure(name).solver
        except InputError:  # a broken plug-in, which `meshslot solvers` reports
            continue
        yield frozenset(solver.supports)


def _in_words(feature: str) -> str:
    return "changes to the model" if feature == EDITS else feature
