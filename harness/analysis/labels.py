"""The names that a report shows for solvers, formulations and instances."""

from collections.abc import Iterable, Mapping

from ..._runtime.errors import InputError, listed, shown
from ..study.records import Cell


class Labels:
    def __init__(self, cells: Iterable[Cell], given: Mapping[str, str]) -> None:
        cells = list(cells)
        pairs = dict.fromkeys((cell.solver, cell.formulation) for cell in cells)
        instances = dict.fromkeys(cell.instance for cell in cells)
        solvers, formulations = (
            (dict.fromkeys(names) for names in zip(*pairs)) if pairs else ((), ())
        )
        known = [*solvers, *formulations, *instances]
        for name, label in given.items():
            if name not in known and name not in (f"{s} ({f})" for s, f in pairs):
                raise InputError(f"--label: {shown(name)} is none of {listed(known)}.")
            if not isinstance(label, str) or not label.strip():
                raise InputError(f"--label: the label for {shown(name)} is not a text.")

        def series(solver: str, formulation: str) -> str:
            label = given.get(solver, solver)
            if len(formulations) > 1:
                label += f" ({given.get(formulation, formulation)})"
            return given.get(f"{solver} ({formulation})", label)

        self.series = {pair: series(*pair) for pair in pairs}
        self.instances = {name: given.get(name, name) for name in instances}
        for labels in (list(self.series.values()), list(self.instances.values())):
            if len(set(labels)) < len(labels):
                twice = next(label for label in labels if labels.count(label) > 1)
                raise InputError(f"--label: {shown(twice)} would stand for two things.")

    @staticmethod
    def known_among(cells: Iterable[Cell], given: Mapping[str, str]) -> dict[str, str]:
        """Return those of the given labels whose names occur in these cells."""
        names = {
            name
            for cell in cells
            for name in (
                cell.solver,
                cell.formulation,
                cell.instance,
                f"{cell.solver} ({cell.formulation})",
            )
        }
        return {name: label for name, label in given.items() if name in names}
