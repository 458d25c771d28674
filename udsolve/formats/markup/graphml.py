"""GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace

from udsolve.errors import InputError
from udsolve.formats.cells import Cells
from udsolve.formats.draft import Draft, Records
from udsolve.formats.markup.xml_events import Attributes, Elements, XmlReader
from udsolve.formats.markup.yed import DRAWN, with_drawn_weights
from udsolve.formats.options import ReadOptions

ESCAPED_NAME = "udsolve_name"
"""The node attribute that holds, as a JSON string, a name with characters that XML forbids."""

_KEY = "\0key "
"""Keeps the ids of keys apart from the names of XML attributes."""


def read_draft(data: bytes, options: ReadOptions) -> Draft:
    reader = _GraphML()
    reader.parse(data)
    notes: list[str] = []
    if reader.nested:
        notes.append("Nested graphs were read as one graph; a node that holds a graph is an ordinary node.")
    nodes, edges = reader.records("node"), reader.records("edge")
    edges = with_drawn_weights(edges, reader.with_several_labels, options, notes)
    ids = nodes.require(reader.ids, "id")
    labels = nodes.find("label")
    if DRAWN in nodes.names and not (labels and any(labels)):
        labels = nodes.column(nodes.names.index(DRAWN))
    draft = Draft(reader.sources, reader.targets, edges, ids, nodes, labels, notes=notes)
    return _with_escaped_names(draft) if ESCAPED_NAME in nodes.names else draft


class _GraphML(XmlReader):
    root = "graphml"

    def __init__(self) -> None:
        super().__init__()
        self.ids: list[str] = []
        self.sources: list[str] = []
        self.targets: list[str] = []
        self.elements = {"node": Elements(), "edge": Elements()}
        self.names: dict[tuple[str, str], str] = {}
        """The attribute that each key stands for, by its domain and id."""
        self.defaults: dict[tuple[str, str], str] = {}
        self.graphs = 0
        self.nested = False
        self.with_several_labels: list[int] = []
        self._key = ("", "")
        self._data_key = ""
        self._owners: list[tuple[Elements, int]] = [(Elements(), 0)]
        """The open elements that data can belong to. What belongs to others is gathered and dropped."""
        self._shared: dict[str, str] = {}
        self.openers = {
            "key": self._key_opened,
            "default": self._default,
            "graph": self._graph,
            "node": self._node,
            "edge": self._edge,
            "data": self._data,
            "port": self._other_owner,
            "hyperedge": self._hyperedge,
            **dict.fromkeys(("y:NodeLabel", "y:EdgeLabel", "y:Label.Text"), self._drawn_label),
            "y:Label": self._drawn_attribute,
        }

    def records(self, domain: str) -> Records:
        elements = self.elements[domain]
        defaults = {
            _KEY + key: text
            for (owner, key), text in self.defaults.items()
            if owner in (domain, "all") and text
        }
        records = elements.records(defaults)
        return replace(records, names=[self._name(domain, column) for column in records.names])

    def _name(self, domain: str, column: str) -> str:
        if not column.startswith(_KEY):
            return column
        key = column.removeprefix(_KEY)
        # Cytoscape declares its edge keys for nodes.
        owners = (domain, "all", "node", "edge")
        return next((self.names[owner, key] for owner in owners if (owner, key) in self.names), key)

    def _key_opened(self, attributes: Attributes) -> None:
        self._key = attributes.get("for", "all"), attributes.get("id", "")
        self.names[self._key] = attributes.get("attr.name") or attributes.get("name") or self._key[1]

    def _default(self, attributes: Attributes) -> Callable[[], None]:
        self.start_text()
        return lambda: self.defaults.update({self._key: self.end_text().strip()})

    def _graph(self, attributes: Attributes) -> Callable[[], None]:
        if len(self._owners) > 1:
            self.nested = True
        elif self.graphs:
            raise self.refusal("a second graph begins here. Save the one to solve on its own.")
        self.graphs += 1
        return self._other_owner(attributes)

    def _other_owner(self, attributes: Attributes) -> Callable[[], None]:
        self._owners.append(self._owners[0])
        return self._owner_closed

    def _node(self, attributes: Attributes) -> Callable[[], None]:
        name = attributes.pop("id", "")
        self.ids.append(self._shared.setdefault(name, name))
        return self._own(self.elements["node"], attributes)

    def _edge(self, attributes: Attributes) -> Callable[[], None]:
        source, target = attributes.pop("source", ""), attributes.pop("target", "")
        self.sources.append(self._shared.get(source, source))
        self.targets.append(self._shared.get(target, target))
        attributes.pop("id", None)
        return self._own(self.elements["edge"], attributes)

    def _own(self, elements: Elements, attributes: Attributes) -> Callable[[], None]:
        self._owners.append((elements, elements.add(self.line, attributes)))
        return self._owner_closed

    def _owner_closed(self) -> None:
        self._owners.pop()

    def _data(self, attributes: Attributes) -> Callable[[], None]:
        self._data_key = _KEY + attributes.get("key", "")
        self.start_text()
        return self._data_closed

    def _data_closed(self) -> None:
        elements, row = self._owners[-1]
        text = self.end_text()
        # Space around a value only lays the file out, unless it is part of a node's id.
        if text not in self._shared:
            text = text.strip()
        if text and elements.values[self._data_key].setdefault(row, text) != text and elements.lines:
            raise self.refusal("this element has two different values for one key. Remove one.")

    def _drawn_label(self, attributes: Attributes) -> Callable[[], None]:
        self.start_text()
        return lambda: self._keep_drawn(self.end_text())

    def _drawn_attribute(self, attributes: Attributes) -> None:
        self._keep_drawn(attributes.get("Text", ""))

    def _keep_drawn(self, text: str) -> None:
        self.text.clear()
        elements, row = self._owners[-1]
        if text := " ".join(text.split()):
            kept = elements.values[DRAWN].setdefault(row, text)
            if kept != text and elements is self.elements["edge"]:
                self.with_several_labels.append(row)

    def _hyperedge(self, attributes: Attributes) -> None:
        raise self.refusal("a deal has two sides, so hyperedges cannot be read. Replace them with edges.")


def _with_escaped_names(draft: Draft) -> Draft:
    escaped = draft.nodes.column(draft.nodes.names.index(ESCAPED_NAME))
    try:
        name = {old: str(json.loads(text)) for old, text in zip(draft.ids, escaped, strict=True) if text}
    except ValueError:
        raise InputError(f"a node's {ESCAPED_NAME} is damaged. Remove that attribute.") from None

    def renamed(cells: Cells) -> Cells:
        return [name.get(cell, cell) for cell in cells]

    edges = draft.edges
    columns = [renamed(c) if n == "split_for" else c for n, c in zip(edges.names, edges.columns, strict=True)]
    source, target, ids = (renamed(list(cells)) for cells in (draft.source, draft.target, draft.ids))
    return replace(draft, source=source, target=target, ids=ids, edges=replace(edges, columns=columns))
