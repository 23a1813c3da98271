"""Putting users' values, lists and counts into the text of a message.

A value from a user's file may be huge, or may hold control characters that a terminal would obey.
These functions keep a message short, and safe to print.
"""


def quote_value(value: object, width: int = 60) -> str:
    """Return a user's value in double quotes, on one line and without control characters.

    Args:
        value: Any value. Its `str` is quoted.
        width: The most characters to show. Longer text is cut, and ends in "...".
    """
    # One character more than the width shows whether the text must be cut.
    text = escape_unprintable(str(value)[: width + 1]).replace("\n", "\\n")
    if len(text) > width:
        return f'"{text[:width]}..."'
    return f'"{text}"'


def escape_unprintable(text: str) -> str:
    """Return the text with each unprintable character written as its Python escape sequence.

    Args:
        text: Any text. Its line breaks are kept.
    """
    return "".join(
        character if character.isprintable() or character == "\n" else repr(character)[1:-1]
        for character in text
    )


def join_names(names: list[str], most: int = 12) -> str:
    """Return names joined by commas, as in "A, B, C" or "A, B and 7 more".

    Args:
        names: The names, in the order in which to show them.
        most: The most names to show. The others are only counted.
    """
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text


def count_with_noun(number: int, noun: str) -> str:
    """Return a number and its noun, as in "1 slot" or "3 slots".

    Args:
        number: The count.
        noun: A noun in the singular, whose plural ends in an added "s".
    """
    if number == 1:
        return f"{number} {noun}"
    return f"{number} {noun}s"
