"""Choosing one part of a file that has several: a sheet, a variable, an array, a list or a site."""

import shlex
from collections.abc import Sequence

from ...._runtime.messages import count_with_noun, join_names, quote_value
from ..options import ReadOptions
from ..source import Source


def choose_part(source: Source, noun: str, names: Sequence[str], options: ReadOptions) -> str:
    """Return the name of the part that `--part` names, or else of the only part.

    Args:
        source: The file.
        noun: What a message calls one part, such as "sheet".
        names: The names of the parts, of which there is at least one.
        options: The user's options.

    Raises:
        InputError: `--part` names no such part, or is missing while there are several.
    """
    source.used.add("part")
    if options.part is None and len(names) == 1:
        return names[0]
    if options.part in names:
        return str(options.part)
    not_found = "" if options.part is None else f"no {noun} {quote_value(options.part)}, but "
    raise source.error(
        f"it has {not_found}{count_with_noun(len(names), noun)}: "
        f"{join_names([quote_value(name) for name in names])}. "
        f"--part {shlex.quote(names[0])} takes the first."
    )
