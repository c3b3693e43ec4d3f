"""GraphML, as NetworkX, igraph, Gephi, yEd and the Topology Zoo write it."""

from collections.abc import Mapping

from inventories.base.errors import InputError, quoted
from inventories.importers.entries import Entry, ParsedGraph, entry_of
from inventories.importers.graphs.xml_elements import XmlElement, walk_xml
from inventories.importers.result import Dropped


def read_graphml(text: str, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    reader = _GraphmlReader(chosen)
    walk_xml(text, origin, reader.visit)
    return reader.graph


class _GraphmlReader:
    def __init__(self, chosen: Mapping[str, str]) -> None:
        self.chosen = chosen
        self.links: list[Entry] = []
        self.graph = ParsedGraph(links=self.links, may_be_directed=True)
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def visit(self, element: XmlElement, parents: list[XmlElement]) -> None:
        root, parent = (parents[0], parents[-1]) if parents else (element, element)
        if root.tag not in ("graphml", "graph"):
            raise InputError(f"{root.place}: this XML is {quoted(root.tag)}, not GraphML or KML.")
        if element.tag == "key":
            self.names[element.attributes.get("id", "")] = _key_name(element)
        elif element.tag == "default" and parent.tag == "key":
            for kind, defaults in self.defaults.items():
                if parent.attributes.get("for", "all") in (kind, "all") and len(defaults) < 100:
                    defaults[_key_name(parent)] = element.text
        elif element.tag == "data" and parent.tag in self.defaults and element.text:
            key = element.attributes.get("key", "")
            parent.data[self.names.get(key, key)] = element.text
        elif element.tag == "nodelabel" and element.text:  # yEd numbers its nodes, and draws their names.
            for owner in [owner for owner in parents if owner.tag in self.defaults][-1:]:
                owner.data.setdefault("label", element.text)
                self.graph.prefers_names = True
        elif element.tag == "hyperedge":
            self.graph.dropped.append(Dropped("link", element.place, "a hyperedge is no radio link"))
        elif element.tag == "node":
            self.graph.nodes.append(entry_of(element.place, self._fields(element, "id"), "node", self.chosen))
        elif element.tag == "edge":
            fields = self._fields(element, "source", "target")
            self.links.append(entry_of(element.place, fields, "link", self.chosen))

    def _fields(self, element: XmlElement, *keys: str) -> dict[str, str]:
        # Data named id or source must not hide the element's own.
        own = {key: element.attributes.get(key, "") for key in keys}
        further = {k: v for k, v in element.attributes.items() if k not in ("id", "directed")}
        return own | further | self.defaults[element.tag] | element.data | own


def _key_name(key: XmlElement) -> str:
    return key.attributes.get("attr.name") or key.attributes.get("id", "")
