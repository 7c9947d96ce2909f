"""Writes a study's report as LaTeX tables that fit the page, using only booktabs and longtable."""

import re
from collections.abc import Iterator

from anyascii import anyascii
from attrs import evolve

from shopdsl.study.report.latex_text import escaped, in_ascii, plain, spellings, width
from shopdsl.study.report.records import Cell, Number, Report, Table
from shopdsl.study.report.table_layout import only, parts, transposed_if_wide

# Lengths are in ems of \footnotesize. The line is a little shorter than article's at 10, 11 or 12 points.
_LINE = 37.4
_GAP = 0.7
_WRAPPED_LABEL = 7.5
_WRAPPED_HEADING = 6.0
_CAPTION_WORD = 15.0
_BOLD = 1.15
_MOST_UNBROKEN = 8  # rows; a longer table may break across pages
_CHARACTERS_A_LINE = 75
# Text is cut, as a row cannot break across pages.
_LONGEST_HEADING = 80
_LONGEST_TEXT = 200


def label_of(title: str) -> str:
    """Return what `\\ref` calls the table of this title, such as tab:arpd-by-size."""
    return "tab:" + "-".join(re.findall("[a-z0-9]+", anyascii(title).lower()))


def latex(report: Report) -> str:
    tables = [_shortened(transposed_if_wide(table, _CHARACTERS_A_LINE)) for table in report.tables]
    texts = (
        str(text)
        for table in tables
        for row in ([table.title, table.caption], table.header, *table.rows)
        for text in row
    )
    notes = (report.title, *report.notes, "Needs the packages booktabs and longtable.")
    return "\n".join(
        [
            *(f"% {escaped(note)}" for note in notes),
            rf"\begingroup\footnotesize\sloppy\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
            *spellings(texts),
            *(line for table in tables for line in _in_parts(table)),
            "",
            "\\endgroup\n",
        ]
    )


def _shortened(table: Table) -> Table:
    def cut(text: str, longest: int) -> str:
        text = plain(text)
        return text if len(text) <= longest else f"{text[: longest // 2]}...{text[-longest // 2 :]}"

    rows = [
        [cut(each, _LONGEST_TEXT) if isinstance(each, str) else each for each in row] for row in table.rows
    ]
    return evolve(table, header=[cut(each, _LONGEST_HEADING) for each in table.header], rows=rows)


def _in_parts(table: Table) -> Iterator[str]:
    """Yield a table as LaTeX. If it is too wide, its text wraps, and then it is split by columns."""
    natural = [max(map(_width, column)) for column in zip(table.header, *table.rows, strict=True)]
    least = [_least_width(table, column, each) for column, each in enumerate(natural)]
    chosen = natural if sum(natural) + _GAP * (len(natural) - 1) <= _LINE else least
    cuts = parts(table, [each + _GAP for each in chosen], _LINE + _GAP)
    for number, columns in enumerate(cuts, 1):
        widths = [chosen[column] for column in columns]
        spare = _LINE - sum(widths) - _GAP * (len(widths) - 1)
        wrapped = [column for column in range(table.labels) if natural[column] > chosen[column]]
        for done, column in enumerate(sorted(wrapped, key=natural.__getitem__)):
            more = min(natural[column] - widths[column], spare / (len(wrapped) - done))
            widths[column] = widths[column] + more
            spare = spare - more
        title = f"{table.title}, part {number} of {len(cuts)}" if len(cuts) > 1 else table.title
        label = label_of(table.title if number == 1 else f"{table.title} part {number}")
        yield from _longtable(evolve(only(table, columns), title=title), widths, label)


def _least_width(table: Table, column: int, natural: float) -> float:
    if column < table.labels:
        return min(natural, _WRAPPED_LABEL)
    word = max(map(width, table.header[column].split()), default=0)
    heading = _WRAPPED_HEADING if natural > 3 * _WRAPPED_HEADING else min(word, _WRAPPED_HEADING)
    return max([heading, *(_width(row[column]) for row in table.rows)])


def _longtable(table: Table, widths: list[float], label: str) -> Iterator[str]:
    def cell(content: Cell, column: int, place: str = "t") -> str:
        if isinstance(content, Number):
            text = re.sub("^-", "$-$", str(content))
            return rf"\textbf{{{text}}}" if content.leads else text
        if width(content) <= widths[column] + 1e-6:
            return escaped(content)
        side = "raggedright" if column < table.labels else "raggedleft"
        text = escaped(content, widths[column])
        return rf"\parbox[{place}]{{{widths[column]:.2f}em}}{{\{side}\strut {text}\strut}}"

    head = " & ".join(cell(each, column, "b") for column, each in enumerate(table.header))
    caption = escaped(f"{table.title}. {table.caption}", _CAPTION_WORD)
    yield ""
    yield rf"\begin{{longtable}}{{@{{}}{'l' * table.labels}{'r' * (len(widths) - table.labels)}@{{}}}}"
    yield rf"\caption[{{{in_ascii(table.title)}}}]{{{caption}}}\label{{{label}}} \\"
    for end in (r"\endfirsthead", r"\endhead"):
        yield from (r"\toprule", rf"{head} \\", r"\midrule", end)
    yield from (r"\bottomrule", r"\endfoot")
    rows = [" & ".join(cell(each, column) for column, each in enumerate(row)) for row in table.rows]
    is_short = len(table.rows) <= _MOST_UNBROKEN and not any(r"\parbox" in row for row in rows)
    yield from (row + (r" \\*" if is_short else r" \\") for row in rows)
    yield r"\end{longtable}"


def _width(cell: Cell) -> float:
    if isinstance(cell, str):
        return width(cell)
    text = str(cell)
    signs = 0.28 * (text.startswith("-") + text.count("+"))
    return (0.5 * len(text) - 0.22 * text.count(".") + signs) * (_BOLD if cell.leads else 1)
