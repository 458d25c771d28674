"""The character references of HTML, which GML and Pajek use for quotes and for letters beyond ASCII."""

import html
import re
from html.entities import html5

_REFERENCE = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|\w{1,32};)")


def unescaped(text: str) -> str:
    """Only whole references count: a browser would find `&not` in `&notes;`."""
    return _REFERENCE.sub(lambda m: html.unescape(m[0]) if m[1][0] == "#" else html5.get(m[1], m[0]), text)
