"""Notes on attributes that their author may expect to count."""

import re
from collections.abc import Collection, Iterator
from itertools import islice

from udsolve.formats.cells import blank
from udsolve.formats.draft import NODE_VALUES, SYNONYMS, Records, folded
from udsolve.formats.options import ReadOptions
from udsolve.support.text import quoted

_MOST_NAMES = 50
_KNOWN = frozenset(name for names in SYNONYMS.values() for name in names)
_MEANT_AS = {"split": ("share", "alpha", "beta", "theta", "fraction", "ratio"), "capacity": ("quota", "places", "cap")}
_OUTSIDE_OPTION = re.compile(r"outside(?:opt|val|off|$)|reserv(?:ation|eprice)|disagreement|threatpoint|fallback|batna")
_AT_AN_END = re.compile(r"^(?:source|target|from|to)|(?:source|target|from|to|[12])$")


def unused_on_nodes(records: Records, unfilled: Collection[str]) -> Iterator[str]:
    """`unfilled` are the roles that no attribute has."""
    for plain, name in _attributes(records):
        if _OUTSIDE_OPTION.search(plain):
            yield f"The attribute {name} was not used. Subtract both ends' outside options from each edge's weight."
        for role in unfilled:
            if plain not in _KNOWN and (plain in _MEANT_AS.get(role, ()) or _is_slip(plain, role)):
                yield f"The attribute {name} was not used. If it is the {role}, call it {quoted(role)}."


def unused_on_edges(records: Records, options: ReadOptions, has_splits: bool) -> Iterator[str]:
    chosen = {folded(name) for name in (options.weight, options.split) if name}
    records = records.without(*(at for name in chosen for at in records.positions.get(name, ())))
    yield from unused_on_nodes(records, [] if has_splits else ["split"])
    for plain, name in _attributes(records):
        if _AT_AN_END.sub("", plain) in NODE_VALUES and not blank(records.column(records.positions[plain][0])).all():
            yield f"The edge attribute {name} was not used. Powers and capacities belong to nodes: see --nodes."
    rivals = [records.positions[name][0] for name in SYNONYMS["weight"] if name in records.positions]
    if len(rivals) > 1 and not (options.weight or options.unweighted):
        used = records.find("weight") or ()
        for at in rivals[1:]:
            if any(cell and cell != weight for cell, weight in zip(records.column(at), used, strict=True)):
                names = quoted(records.names[rivals[0]]), quoted(records.names[at])
                yield f"The weight is {names[0]}, and {names[1]} was not used. --weight chooses another."


def describes_a_node(name: str) -> bool:
    plain = folded(name)
    return plain in NODE_VALUES or plain in _MEANT_AS["capacity"] or _OUTSIDE_OPTION.match(plain) is not None


def _attributes(records: Records) -> Iterator[tuple[str, str]]:
    """Each name, folded and quoted."""
    return ((plain, quoted(records.names[at])) for plain, (at, *_) in islice(records.positions.items(), _MOST_NAMES))


def _is_slip(name: str, word: str) -> bool:
    """Whether a name holds the word, or is the word with one letter added, lost, changed or moved."""
    if word in name or len(name) > len(word) + 1:
        return word in name
    shorter = ({text, *(text[:at] + text[at + 1 :] for at in range(len(text)))} for text in (name, word))
    return bool(set.intersection(*shorter))
