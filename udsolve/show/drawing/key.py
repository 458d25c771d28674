"""The colours, and what each mark means."""

from collections.abc import Collection

# The hues are Okabe and Ito's, which stay apart under every common kind of colour blindness. No mark relies on
# its hue alone.
COLOURS = {
    "ink": "#1f2933",
    "muted": "#5c6773",
    "faint": "#b9c1ca",
    "rule": "#e3e7eb",
    "paper": "#ffffff",
    "blue": "#0072b2",
    "pale-blue": "#a9d6f0",
    "orange": "#e69f00",
    "pale-orange": "#f8dfa6",
    "red": "#c44e00",
}

MEANINGS = {
    "deal": "Deal, cut into its two shares",
    "parts": "Share: best alternative (dark) + surplus (pale)",
    "half_deal": "Half deal: made half of the time",
    "alternative": "From a node to its best alternative",
    "odd_group": "Odd group: cannot pair up",
    "separator": "Outsider that the groups compete for",
    "exhausted": "Needs all the deals it can get",
    "way_out": "A group's way out",
    "unused": "Other edge",
    "no_deal": "Node without a deal",
}


def key_of(marks: Collection[str]) -> dict[str, str]:
    """The meanings of these marks, always in the same order."""
    return {mark: meaning for mark, meaning in MEANINGS.items() if mark in marks}
