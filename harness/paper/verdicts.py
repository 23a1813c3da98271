"""The verdict on every claim under every interpretation, for the terminal and as CSV."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...instances.channel import Shadowing
from .claims import CLAIMS
from .experiments import Findings

LINE_WIDTH = 100
NOTE = (
    "A topology counts by the best of the GA's runs on it, as in the paper. In brackets: 95% "
    "intervals over topologies. A miss is within chance if other topologies could well meet "
    "the claim."
)


def verdicts_text(findings: Mapping[Shadowing, Findings]) -> str:
    """Return each claim with its verdicts, as text for the terminal.

    Args:
        findings: The runs under each interpretation of the shadowing.
    """
    lines = []
    for claim in CLAIMS:
        lines += [claim.words, f"  (our guess: {claim.guess})"]
        for interpretation, runs in findings.items():
            verdict, measured = claim.judge(runs)
            text = f"{interpretation + ':':13}{verdict}. {measured}"
            lines += textwrap.wrap(
                text, LINE_WIDTH, initial_indent="  ", subsequent_indent=" " * 15
            )
        lines.append("")
    return "\n".join(lines + textwrap.wrap(NOTE, LINE_WIDTH))


def write_verdicts(path: Path, findings: Mapping[Shadowing, Findings]) -> None:
    """Write a CSV file with a row for each claim and interpretation.

    Args:
        path: The file to write.
        findings: The runs under each interpretation of the shadowing.

    Raises:
        InputError: If the file cannot be written.
    """
    rows = (
        [claim.words, interpretation, *claim.judge(runs), claim.guess]
        for claim in CLAIMS
        for interpretation, runs in findings.items()
    )
    write_csv(path, ["claim", "reading", "verdict", "measured", "our_guess"], rows)
