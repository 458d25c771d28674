"""NetworkX graphs. NetworkX itself is not imported: whoever has a graph has done that."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from udsolve.errors import InputError
from udsolve.formats.draft import Draft, Records
from udsolve.formats.numerals import BadNumber, parse_optional
from udsolve.formats.options import ReadOptions
from udsolve.model.decimals import fraction_text
from udsolve.support.text import quoted


def graph_draft(graph: Any, options: ReadOptions) -> Draft:
    """Of any kind of graph. Nodes are named by `str`, and floats mean what they print."""
    name = {node: str(node) for node in graph}
    edges = list(graph.edges(data=True))
    # What NetworkX read from GraphML keeps the keys' defaults apart from the data.
    edge_records = _records((data for *_, data in edges), len(edges), "edge", graph.graph.get("edge_default"))
    attributes = _merged_nodes(graph)
    node_records = _records(attributes.values(), len(attributes), "node", graph.graph.get("node_default"))
    source, target = ([name[edge[side]] for edge in edges] for side in (0, 1))
    if not graph.is_directed():
        _check_split_owners(edge_records, options, lambda row: f"{quoted(source[row])} - {quoted(target[row])}")
    ids = node_records.require(list(attributes), "name")
    # The edges of an undirected graph come in no set direction, so sources and targets are not the two sides.
    return Draft(source, target, edge_records, ids, node_records, sides_known=not graph.is_directed())


def _merged_nodes(graph: Any) -> dict[str, Mapping[Any, Any]]:
    """Each name's attributes. Ids are text, so 1 and "1" are one node."""
    merged: dict[str, Mapping[Any, Any]] = {}
    for node, data in graph.nodes(data=True):
        if (earlier := merged.get(str(node))) is not None:
            if any(_text(earlier[key]) != _text(data[key]) for key in earlier.keys() & data.keys()):
                raise InputError(f"two nodes are both written {quoted(node)}, but their attributes differ. Rename one.")
            data = {**earlier, **data}
        merged[str(node)] = data
    return merged


def _records(items: Iterable[Mapping[Any, Any]], count: int, noun: str, defaults: Any) -> Records:
    values: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for row, item in enumerate(items):
        for key, value in item.items():
            values[str(key)][row] = _text(value)
    stated = {str(key): _text(value) for key, value in defaults.items()} if isinstance(defaults, dict) else {}
    return Records.sparse(count, values, lambda row: f"{noun} {row + 1}", stated)


def _text(value: Any) -> str:
    if value is None:
        return ""
    try:
        return str(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return fraction_text(value) if isinstance(value, int | Fraction) else type(value).__name__


def _check_split_owners(edges: Records, options: ReadOptions, ends: Callable[[int], str]) -> None:
    splits = edges.find("split", options.split)
    if splits is None:
        return
    try:
        numbers, given = parse_optional(splits)
    except BadNumber:
        return  # The builder says what is wrong with it.
    owners = edges.find("split_for") or [""] * edges.count
    for row, owner in enumerate(owners):
        if given[row] and not owner and numbers[row] != Fraction(1, 2):
            raise InputError(
                f"the edge {ends(row)} has the split {quoted(splits[row])}, but an undirected NetworkX graph "
                "forgets which end was written first. Name the node that gets this fraction in the edge "
                "attribute split_for, or use a DiGraph."
            )
