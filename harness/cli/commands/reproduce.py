"""The command `reproduce`, which repeats the paper's experiments and judges its claims."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.messages import quote_value
from ....instances import InputError
from ....instances.channel import SHADOWING_INTERPRETATIONS, Shadowing
from ...analysis.disagreements import find_disagreements
from ...console import say
from ...paper import experiments
from ...paper.figures import draw_figures
from ...paper.verdicts import verdicts_text, write_verdicts
from ...study.execution import lock_folder
from ..study_output import report_troubles


def run(flags: Namespace) -> int:
    """Run the experiments, write Figs. 3 to 7 and `verdicts.csv`, and print the verdicts.

    Args:
        flags: The parsed command line.

    Returns:
        The exit code.

    Raises:
        InputError: If a flag is wrong, or if a file cannot be read or written.
    """
    protocol = experiments.QUICK if flags.quick else experiments.FULL
    protocol = protocol._replace(interpretations=_parse_interpretations(flags.readings))
    folder = Path(flags.out)
    with lock_folder(folder):
        findings = experiments.run_experiments(
            protocol, folder, flags.jobs, flags.fresh, flags.scheduler
        )
        draw_figures(findings, folder)
        write_verdicts(folder / "verdicts.csv", findings)
    print(verdicts_text(findings))
    if flags.quick:
        print("A quick run has too few topologies and runs to judge a claim by.")
    say(f"Wrote verdicts.csv, and fig3 to fig7 as PNG and PDF, in {folder}.")
    runs = [run for studies in findings.values() for study in studies for run in study]
    for text in find_disagreements(runs):
        print(f"DISAGREEMENT. {text}")
    return report_troubles(runs)


def _parse_interpretations(text: str | None) -> tuple[Shadowing, ...]:
    asked = SHADOWING_INTERPRETATIONS if text is None else text.replace(" ", "").split(",")
    if unknown := [name for name in asked if name not in SHADOWING_INTERPRETATIONS]:
        raise InputError(
            f"--readings: {quote_value(unknown[0])} is none of "
            f"{', '.join(SHADOWING_INTERPRETATIONS)}."
        )
    return tuple(name for name in SHADOWING_INTERPRETATIONS if name in asked)
