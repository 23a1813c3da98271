"""Choosing among the sheets, variables or sites of one file."""

import shlex
from collections.abc import Sequence

from ...._runtime.errors import listed, shown
from ..options import ReadOptions
from ..source import Source


def chosen_part(source: Source, noun: str, names: Sequence[str], options: ReadOptions) -> str:
    """The one that `--part` names, or the only one."""
    source.used.add("part")
    if options.part is None and len(names) == 1:
        return names[0]
    if options.part in names:
        return str(options.part)
    lacking = "" if options.part is None else f"no {noun} {shown(options.part)}, but "
    raise source.error(
        f"it has {lacking}{len(names)} {noun}{'s' * (len(names) != 1)}: "
        f"{listed(list(map(shown, names)))}. --part {shlex.quote(names[0])} takes the first."
    )
