"""GraphML, as NetworkX, igraph, Gephi, yEd and the Topology Zoo write it."""

from collections.abc import Mapping
from typing import NoReturn
from xml.parsers import expat

from inventories.base import size_limits
from inventories.base.errors import InputError, quoted
from inventories.importers.entries import Entry, ParsedGraph, entry_of
from inventories.importers.result import Dropped


def read_graphml(text: str, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    if text.count("<") + text.count("=") > 2 * size_limits.VALUES:
        raise InputError(f"{origin}: there are more values than the limit of {size_limits.VALUES:,}.")
    return _Reader(origin, chosen).read(text)


class _Reader:
    """Follows expat's events, which give line numbers and need no tree in memory."""

    def __init__(self, origin: str, chosen: Mapping[str, str]) -> None:
        self.origin, self.chosen = origin, chosen
        self.parser = expat.ParserCreate()
        self.first_line = 0
        self.links: list[Entry] = []
        self.graph = ParsedGraph(links=self.links, may_be_directed=True)
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.elements: list[tuple[str, dict[str, str], list[str]]] = []
        """The tag, attributes and text of each open element."""
        self.owners: list[tuple[str, dict[str, str]]] = []
        """The place and data of each open node or edge. Nodes nest in groups."""

    def read(self, text: str) -> ParsedGraph:
        self.first_line = text[: text.index("<")].count("\n")
        self.parser.buffer_text = self.parser.specified_attributes = True
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self.parser.CharacterDataHandler = lambda text: self.elements[-1][2].append(text)
        self.parser.EntityDeclHandler = self._refuse_entity
        try:
            self.parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._place()}: this is not valid XML: {expat.ErrorString(error.code)}."
            ) from None
        return self.graph

    def _place(self) -> str:
        return f"{self.origin}:{self.first_line + self.parser.CurrentLineNumber}"

    def _refuse_entity(self, *declaration: object) -> NoReturn:
        raise InputError(f"{self._place()}: XML entities can expand without limit. Remove the DOCTYPE.")

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        if not self.elements and tag not in ("graphml", "graph"):
            raise InputError(f"{self._place()}: this XML is {quoted(name)}, not GraphML.")
        if len(self.elements) == size_limits.NESTING:
            raise InputError(
                f"{self._place()}: the nesting is deeper than the limit of {size_limits.NESTING} levels."
            )
        self.elements.append((tag, attributes, []))
        if tag == "key":
            self.names[attributes.get("id", "")] = attributes.get("attr.name") or attributes.get("id", "")
        elif tag in ("node", "edge"):
            self.owners.append((self._place(), {}))
        elif tag == "hyperedge":
            self.graph.dropped.append(Dropped("link", self._place(), "a hyperedge is no radio link"))

    def _close(self, name: str) -> None:
        tag, attributes, characters = self.elements.pop()
        parent, of_parent = self.elements[-1][:2] if self.elements else ("", {})
        text = "".join(characters).strip()
        if tag == "default" and parent == "key":
            for kind, defaults in self.defaults.items():
                if of_parent.get("for", "all") in (kind, "all") and len(defaults) < 100:
                    defaults[self.names[of_parent.get("id", "")]] = text
        elif tag == "data" and parent in ("node", "edge") and text:
            key = attributes.get("key", "")
            self.owners[-1][1][self.names.get(key, key)] = text
        elif tag == "nodelabel" and self.owners and text:  # yEd numbers its nodes, and draws their names.
            self.owners[-1][1].setdefault("label", text)
            self.graph.prefers_names = True
        elif tag in ("node", "edge"):
            place, data = self.owners.pop()
            # Data named id or source must not hide the element's own.
            own = {
                key: attributes.get(key, "") for key in (("id",) if tag == "node" else ("source", "target"))
            }
            fields = own | self.defaults[tag] | data | own
            if tag == "node":
                self.graph.nodes.append(entry_of(place, fields, "node", self.chosen))
            else:
                self.links.append(entry_of(place, fields, "link", self.chosen))
