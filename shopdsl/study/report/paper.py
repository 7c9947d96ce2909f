"""Writes a study as the experimental section of a paper: LaTeX, PDF figures and BibTeX, in one folder."""

import io
import logging
from collections.abc import Iterator
from pathlib import Path

from attrs import evolve
from matplotlib.figure import Figure

from shopdsl.errors import InputError, listed
from shopdsl.language.recipe import read_recipe
from shopdsl.study.report import bibtex, charts
from shopdsl.study.report.chart_layout import PAPER
from shopdsl.study.report.latex import label_of, latex
from shopdsl.study.report.latex_text import escaped, spellings
from shopdsl.study.report.pseudocode import pseudocode
from shopdsl.study.report.records import Report
from shopdsl.study.report.results import Results
from shopdsl.study.store import Store
from shopdsl.write.chart_style import canvas
from shopdsl.write.files import write_whole

_log = logging.getLogger("shopdsl")
_MARK = "% Written by shopdsl. Delete this line if you edit the file, and it will not be overwritten.\n"
_MAIN = r"""\documentclass{article}
\usepackage{amsmath,booktabs,graphicx,longtable}
\begin{document}
\input{section}
%s\appendix
\section{Further tables}
\input{appendix}
\end{document}
"""
_BIBLIOGRAPHY = "\\bibliographystyle{plain}\n\\bibliography{sources}\n"


def write_paper(folder: Path, report: Report, store: Store, results: Results) -> None:
    """Write the files of the section. One that the user has taken over is left as it is."""
    if not results.instances:
        raise InputError(f"{folder}: the study has no instance with a run of every recipe to write about")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    figures = charts.figures(store, results, PAPER)
    algorithms, sources = _algorithms(results)
    notes = [*report.notes, f"The instances are {listed(results.instances)}"]
    main = evolve(report, notes=notes, tables=[table for table in report.tables if not table.detail])
    texts = {
        "main.tex": _MAIN % (_BIBLIOGRAPHY if sources else ""),
        "section.tex": "\n".join(_section(main, list(figures))),
        "algorithms.tex": algorithms,
        "tables.tex": latex(main),
        "appendix.tex": latex(evolve(report, tables=[table for table in report.tables if table.detail])),
        "sources.bib": "\n".join(sources.values()),
    }
    for name, text in texts.items():
        path = folder / name
        if path.is_file() and not path.read_bytes().startswith(_MARK.strip().encode()):
            _log.warning("%s is yours, and stays as it is. Delete it to have it written anew.", path)
        else:
            write_whole(path, _MARK + text)
    for name, figure in figures.items():
        write_whole(folder / f"{name}.pdf", _pdf(figure))


def _algorithms(results: Results) -> tuple[str, dict[str, str]]:
    """Return the recipes' pseudocode, and BibTeX for its citations. Of variants, only the first is shown."""
    blocks: dict[str, str] = {}
    sources: list[str] = []
    for name in results.recipes:
        tables = results.plan["recipes"][name]
        try:
            recipe = read_recipe(tables, name, name)
        except InputError as error:
            _log.warning("No pseudocode for %s. A stage of your own needs --plugin.", error)
            continue
        sources.append(recipe.source)
        keys = ",".join(bibtex.entries([recipe.source]))
        if recipe.name not in blocks:
            label = label_of(name).replace("tab:", "alg:")
            blocks[recipe.name] = pseudocode(recipe, name, label, rf"~\cite{{{keys}}}" if keys else "")
    return "\n\n".join(blocks.values()) + "\n", bibtex.entries(sources)


def _section(report: Report, figures: list[str]) -> Iterator[str]:
    tables = (rf"{escaped(table.title)} (Table~\ref{{{label_of(table.title)}}})" for table in report.tables)
    drawn = (rf"{charts.CAPTIONS[name][0]} (Figure~\ref{{fig:{name}}})" for name in figures)
    yield r"\section{Experiments}"
    yield r"\begingroup\sloppy"
    yield from spellings([*report.notes, *(table.title for table in report.tables)])
    yield from (escaped(note if note.endswith(".") else f"{note}.", 30) for note in report.notes)
    yield f"\nThe results are: {'; '.join([*tables, *drawn])}.\n\\par\\endgroup"
    yield "\n\\subsection{Algorithms}\n\\input{algorithms}\n\n\\subsection{Results}\n\\input{tables}"
    for name in figures:
        yield "\n\\begin{figure}[htbp]\\centering"
        yield rf"\includegraphics[width=\linewidth,height=0.8\textheight,keepaspectratio]{{{name}}}"
        yield rf"\caption{{{escaped('. '.join(charts.CAPTIONS[name]))}}}\label{{fig:{name}}}"
        yield r"\end{figure}"
    yield "\\clearpage\n"


def _pdf(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with canvas(1, 1):  # for its style
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()
