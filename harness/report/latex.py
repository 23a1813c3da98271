"""Tables for LaTeX. They need no package, and are cut into pieces for a page of 7 by 8 inches."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ..analysis.scope import scope_of, warnings_on_limits
from ..analysis.views import View
from .table import LONGEST_WORD, Column, Entry, Table, lines_of

WIDTH, ROWS = 112, 42  # in characters and lines, at \footnotesize
CAPTION_WIDTH = 60  # characters of a caption that take as much room as one line of a table
SHORT = 25  # rows. Up to this, details stand under their numbers and not beside them.
NAME_WIDTHS = (48, 32, 24, 18)  # a longer name takes several lines

_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`'"},  # or they join what stands before them
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r'\texttt{"}'},
    **dict(
        zip("ßøØłŁæÆœŒ", (rf"\{n}{{}}" for n in ("ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE")))
    ),
    **{
        "\u2013": r"\textendash{}",
        "\u2014": r"\textemdash{}",
        "\u00d7": r"$\times$",
        "\u00b5": r"$\mu$",
        "°": r"$^\circ$",
        "\u2265": r"$\geq$",
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc")
)


def escaped(text: str) -> str:
    """A sign that plain pdfLaTeX lacks is spelled as its code point."""
    signs = map(_sign, unicodedata.normalize("NFC", text))
    return re.sub("-(?=-)", "-{}", "".join(signs))


def _sign(sign: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if sign in _SIGNS or sign.isspace():
        return _SIGNS.get(sign, " ")
    if sign.isascii() and sign.isprintable():
        return sign
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if "\u03b1" <= sign <= "\u03c9" and sign not in "\u03bf\u03c2":  # but omicron and final sigma
        return f"$\\{unicodedata.name(sign).split()[-1].lower().replace('lamda', 'lambda')}$"
    return f"(U+{ord(sign):04X})"


def latex_of(tables: Iterable[tuple[View, Table]], warnings: Sequence[str] = ()) -> str:
    """Write tables as LaTeX, each with a caption that states its limits, intervals and marks.

    Args:
        tables: Each table, with the panel that it is about.
        warnings: What every caption must also say of the study.
    """
    lines = []
    for panel, table in tables:
        facts = [f"{table.title}.", scope_of(panel), *warnings, *warnings_on_limits(panel)]
        caption = " ".join([*facts, table.explanation])
        names = _name_width(table)
        for piece in table.pieces(WIDTH, partial(_width, table, names)):
            heights = (len(_lines(c, e, names)) for c in piece.columns for e in c.entries)
            has_details = any(entry.detail for row in piece.rows for entry in row)
            least_height = 2 if has_details and len(table.about) <= SHORT else 1
            height = max([least_height, *heights])
            first = 0
            while first < len(piece.rows):
                rows = max(1, (ROWS - len(caption) // CAPTION_WIDTH) // height)
                lines.append(r"\par\noindent\begin{minipage}{\linewidth}")
                lines += _caption(table.title, caption) if caption else []
                lines += _tabular(panel.title, piece, range(first, first + rows), names)
                lines.append(r"\end{minipage}\par\medskip")
                caption = ""  # the further pieces continue the table
                first += rows
    return "\n".join(lines) + "\n"


def _caption(title: str, text: str) -> list[str]:
    """Not in a float, so that the file can stand in the running text or in a user's float."""
    return [
        r"\expandafter\def\csname @captype\endcsname{table}\raggedright",
        rf"\caption[{escaped(title)}]{{{_breakable(text)}}}\smallskip",
    ]


def _breakable(text: str) -> str:
    """Escape running text, and let TeX break a name that is longer than any word."""

    def broken(word: str) -> str:
        parts = (word[k : k + LONGEST_WORD] for k in range(0, len(word), LONGEST_WORD))
        return r"\allowbreak{}".join(map(escaped, parts))

    return " ".join(map(broken, unicodedata.normalize("NFC", text).split()))


def _name_width(table: Table) -> int:
    """The widest at which the table is in one piece. Failing that, its keys take half a page."""
    whole = (w for w in NAME_WIDTHS if not table.pieces(WIDTH, partial(_width, table, w))[1:])
    named = sum(column.is_words for column in table.columns[: table.keys])
    return next(whole, WIDTH // 2 // max(1, named))


def _lines(column: Column, entry: Entry, width: int) -> list[str]:
    is_long = column.is_words and len(entry.text) > width
    return lines_of(entry.text, width) if is_long else [entry.text]


def _width(table: Table, names: int, column: Column) -> int:
    joined = max if len(table.about) <= SHORT else sum
    sizes = (
        joined([max(map(len, _lines(column, entry, names))), len(entry.detail)])
        for entry in column.entries
    )
    return 2 + max(*map(len, column.heading_lines()), *sizes, 1)


def _tabular(title: str, table: Table, rows: range, names: int) -> Iterator[str]:
    aligns = ["l" if column.is_words else "r" for column in table.columns]
    yield r"{\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.15}\noindent"
    yield rf"\begin{{tabular}}{{{''.join(aligns)}}}"
    if title:
        yield rf"\multicolumn{{{len(aligns)}}}{{l}}{{{escaped(title)}}} \\"
    yield r"\hline"
    if any(column.group for column in table.columns):
        yield _row(map(_group_heading, table.groups))
    yield _row(_stacked(map(escaped, c.heading_lines()), a) for c, a in zip(table.columns, aligns))
    for k, row in enumerate(table.rows[rows.start : rows.stop], rows.start):
        yield from [r"\hline"] * (k in (rows.start, len(table.about)))
        yield _row(
            _entry(entry, _lines(column, entry, names), len(table.about) <= SHORT)
            for column, entry in zip(table.columns, row)
        )
    yield from (r"\hline", r"\end{tabular}\par}")


def _group_heading(group: list[Column]) -> str:
    name = _stacked(map(escaped, lines_of(group[0].group, NAME_WIDTHS[0])), "c")
    return rf"\multicolumn{{{len(group)}}}{{c}}{{{name}}}"


def _entry(entry: Entry, lines: list[str], stacked: bool) -> str:
    text = _stacked(map(escaped, lines), "l", "t")
    text = rf"\textbf{{{text}}}" if entry.best else text
    if not entry.detail:
        return text
    parts = text, rf"{{\scriptsize ({escaped(entry.detail)})}}"
    return _stacked(parts, "r", "t") if stacked else " ".join(parts)


def _stacked(lines: Iterable[str], align: str, anchor: str = "b") -> str:
    first, *rest = lines
    body = r" \\ ".join([first, *rest])
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}" if rest else first
    )


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
