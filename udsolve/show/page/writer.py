"""Putting the template, the styles, the scripts and the content into one file."""

import base64
import hashlib
import json
import zlib
from html import escape
from importlib.resources import files
from string import Template

from udsolve import __version__
from udsolve.errors import InputError
from udsolve.model.answer import UNSTABLE, Answer
from udsolve.model.market import Market
from udsolve.show import words
from udsolve.show.drawing.key import COLOURS
from udsolve.show.page.content import page_content
from udsolve.show.page.curve import Curve
from udsolve.support.files import Destination, text_output
from udsolve.support.text import visible

MOST_NODES, MOST_EDGES = 200_000, 500_000
"""A browser holds every node's explanation at once."""

_SCRIPTS = (
    "dom", "market", "symbols", "around", "labels", "scene", "viewport", "key", "network",
    "story", "finder", "table", "charts", "main",
)  # fmt: skip
"""Joined in this order, they make one module."""

_POINT = "  - "


def check_size(market: Market) -> None:
    if market.node_count > MOST_NODES or market.edge_count > MOST_EDGES:
        raise InputError(
            f"A page holds up to {MOST_NODES:,} nodes and {MOST_EDGES:,} edges, and this market has "
            f"{words.size(market)}. Write a figure (.svg, .png or .pdf), or ask `udsolve explain` about one node."
        )


def write_page(
    answer: Answer, curve: Curve, centre: int | None, destination: Destination, title: str, digits: int | None
) -> None:
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    content = json.dumps(page_content(answer, curve, centre, digits), separators=(",", ":"), allow_nan=False)
    guarantee = words.guarantee(answer)
    page = Template(_asset("page.html")).substitute(
        title=escape(visible(title)),
        status=answer.status,
        verdict=answer.status.upper(),
        headline=escape(words.headline(answer, digits)),
        guarantee="\n".join(map(_paragraph, guarantee if answer.outcome is None else [" ".join(guarantee)])),
        notes="\n".join(f'<p class="note">Note: {escape(visible(note))}</p>' for note in _notes(answer)),
        version=__version__,
        colours=" ".join(f"--{name}: {colour};" for name, colour in COLOURS.items()),
        style=_asset("page.css") + _asset("marks.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        content=_base64(zlib.compress(content.encode())),
    )
    with text_output(destination) as stream:
        stream.write(page)


def _notes(answer: Answer) -> list[str]:
    return list(filter(None, [*answer.notes, words.ways_on(answer.market) if answer.status == UNSTABLE else ""]))


def _paragraph(line: str) -> str:
    kind = "point" if line.startswith(_POINT) else "guarantee"
    return f'<p class="{kind}">{escape(line.removeprefix(_POINT))}</p>'


def _asset(name: str) -> str:
    return (files("udsolve.show.page") / "assets" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
