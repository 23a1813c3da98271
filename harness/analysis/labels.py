"""The names that a report shows for solvers, formulations and instances."""

from collections.abc import Iterable, Mapping, Sequence

from ..._runtime.errors import InputError
from ..._runtime.messages import join_names, quote_value
from ..study.records import RunCoordinates


class Labels:
    """The label of each series and each instance of a study.

    A series is labelled by its solver, and also by its formulation if the study has several.

    Args:
        cells: The coordinates of the study's runs.
        given: The user's labels, by the names that they replace. A name is that of a solver, of a
            formulation, of an instance, or of a series such as "highs (tight)".

    Attributes:
        series: The label of each series, by its solver and formulation.
        instances: The label of each instance, by its name.

    Raises:
        InputError: If a name is not in the study, if a label is blank or not a text, or if two
            series or two instances would share a label.
    """

    def __init__(self, cells: Iterable[RunCoordinates], given: Mapping[str, str]) -> None:
        coordinates = list(cells)
        series = dict.fromkeys((point.solver, point.formulation) for point in coordinates)
        solvers = dict.fromkeys(point.solver for point in coordinates)
        formulations = dict.fromkeys(point.formulation for point in coordinates)
        instances = dict.fromkeys(point.instance for point in coordinates)
        series_names = [_series_name(solver, formulation) for solver, formulation in series]
        _check_given_labels(given, [*solvers, *formulations, *instances], series_names)

        self.series: dict[tuple[str, str], str] = {}
        for solver, formulation in series:
            label = given.get(solver, solver)
            if len(formulations) > 1:
                label = _series_name(label, given.get(formulation, formulation))
            self.series[solver, formulation] = given.get(_series_name(solver, formulation), label)
        self.instances = {name: given.get(name, name) for name in instances}
        _require_distinct(list(self.series.values()))
        _require_distinct(list(self.instances.values()))

    @staticmethod
    def known_among(cells: Iterable[RunCoordinates], given: Mapping[str, str]) -> dict[str, str]:
        """Return those of the user's labels whose names occur in some runs.

        Args:
            cells: The coordinates of the runs.
            given: The user's labels, by the names that they replace.
        """
        names = set()
        for point in cells:
            names |= {point.solver, point.formulation, point.instance}
            names.add(_series_name(point.solver, point.formulation))
        return {name: label for name, label in given.items() if name in names}


def _series_name(solver: str, formulation: str) -> str:
    return f"{solver} ({formulation})"


def _check_given_labels(
    given: Mapping[str, str], names: list[str], series_names: Sequence[str]
) -> None:
    for name, label in given.items():
        if name not in names and name not in series_names:
            raise InputError(f"--label: {quote_value(name)} is none of {join_names(names)}.")
        if not isinstance(label, str) or not label.strip():
            raise InputError(f"--label: the label for {quote_value(name)} is not a text.")


def _require_distinct(labels: list[str]) -> None:
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"--label: {quote_value(repeated)} would stand for two things.")
