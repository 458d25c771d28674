"""Rewrite the tables in the docs from the raw figures in results/. `<!-- name -->` marks the place of each."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.measure import attempt_all
from benchmarks.tables import analyses, commands, solvers
from benchmarks.tables.cells import text_of

PAGES = [Path(__file__).parent.parent / "docs" / name for name in ("performance.md", "questions.md")]


def markdown(name: str) -> str:
    (table,) = (getattr(module, name) for module in (solvers, commands, analyses) if hasattr(module, name))
    header, *body = table()
    sides = ["---" if all(isinstance(row[at], str) for row in body) else "--:" for at in range(len(header))]
    return "".join(map(_line, (header, sides, *body)))


def _line(row: Sequence[object]) -> str:
    return f"| {' | '.join(map(text_of, row))} |\n"


def _rewrite(page: Path, name: str) -> None:
    page.write_text(re.sub(rf"(<!-- {name} -->\n)(\|.*\n)*", lambda mark: mark[1] + markdown(name), page.read_text()))


def main() -> None:
    marks = [(page, name) for page in PAGES for name in re.findall(r"<!-- (\w+) -->\n", page.read_text())]
    attempt_all(partial(_rewrite, *mark) for mark in marks)


if __name__ == "__main__":
    main()
