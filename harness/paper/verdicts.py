"""Every claim under every reading, for the terminal and as a CSV."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...instances.channel import Shadowing
from .claims import CLAIMS
from .experiments import Findings

NOTE = (
    "A topology counts by the best of the GA's runs on it, as in the paper. In brackets: 95% "
    "intervals over topologies. A miss is within chance if other topologies could well meet "
    "the claim."
)


def verdicts_text(found: Mapping[Shadowing, Findings]) -> str:
    lines = []
    for claim in CLAIMS:
        lines += [claim.words, f"  (our guess: {claim.guess})"]
        for reading, findings in found.items():
            verdict, measured = claim.judge(findings)
            text = f"{reading + ':':13}{verdict}. {measured}"
            lines += textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent=" " * 15)
        lines.append("")
    return "\n".join(lines + textwrap.wrap(NOTE, 100))


def write_verdicts(path: Path, found: Mapping[Shadowing, Findings]) -> None:
    rows = (
        [claim.words, reading, *claim.judge(findings), claim.guess]
        for claim in CLAIMS
        for reading, findings in found.items()
    )
    write_csv(path, ["claim", "reading", "verdict", "measured", "our_guess"], rows)
