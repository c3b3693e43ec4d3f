"""Telling a topology file's format from its content."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from inventories.base.encodings import read_text
from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.yaml_json import parse_json
from inventories.importers.columns import Kind
from inventories.importers.daemons.aredn import read_sysinfo, sysinfo_reports
from inventories.importers.daemons.babeld import BabelDump, is_babel_dump, parse_dumps, read_dumps
from inventories.importers.daemons.batadv_vis import is_vis_lines, read_vis, read_vis_lines
from inventories.importers.daemons.olsrd import is_jsoninfo, is_txtinfo, read_jsoninfo, read_txtinfo
from inventories.importers.entries import ParsedGraph, chosen_columns
from inventories.importers.graphs.adjacency_matrix import read_adjacency_matrix
from inventories.importers.graphs.dot import read_dot
from inventories.importers.graphs.dot_syntax import is_dot
from inventories.importers.graphs.graphml import read_graphml
from inventories.importers.graphs.json_values import as_list, folded
from inventories.importers.graphs.node_link import read_node_link
from inventories.importers.maps.geojson import is_geojson, read_geojson
from inventories.importers.maps.kml import is_kml, read_kml
from inventories.importers.tabular.csv_rows import read_sheet
from inventories.importers.tabular.matrix_heading import noise_named
from inventories.importers.tabular.tables import InputTable, is_header, table_of

_KINDS: tuple[Kind, ...] = ("link", "node")
# olsrd's plugins answer a raw request with the headers of HTTP.
_HTTP_HEADERS = re.compile(r"HTTP/1\.[01] \d{3}.*\n(?:[\w-]+: .*\n)*\n")
_OTHER_FORMATS = {
    r"(Creator .*\n\s*)?graph\s*\[": "GML. Export GraphML instead",
    r"\*[Vv]ertices \d": "Pajek's format. Export GraphML instead",
}


@dataclass
class _RouterReports:
    """The formats in which each router has a file of its own. These are read together."""

    aredn: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    babel: list[BabelDump] = field(default_factory=list)

    def graphs(self) -> list[ParsedGraph]:
        graphs = []
        if self.aredn:
            graphs.append(read_sysinfo(self.aredn))
            graphs[-1].origin = self.aredn[0][0]
        if self.babel:
            graphs.append(read_dumps(self.babel))
            graphs[-1].origin = self.babel[0].origin
        return graphs


def read_graphs(
    paths: Sequence[Path], columns: Sequence[str], where: Mapping[str, str], matrix: str
) -> list[ParsedGraph]:
    if len(columns) > len(paths) or not paths:
        raise InputError("give at least one file, and --columns at most once for each.")
    graphs, headings, unused, reports = [], [], dict(where), _RouterReports()
    for path, spec in zip_longest(paths, columns):
        graph = _read(read_text(path), path, chosen_columns(spec or "", _KINDS), matrix, reports)
        if isinstance(table := graph, InputTable):
            graph = _graph_of(table, unused, is_alone=len(paths) == 1)
            headings += table.headings
            unused = {name: value for name, value in unused.items() if table.index_of(name) is None}
        if isinstance(graph, ParsedGraph):
            graph.origin = str(path)
            graphs.append(graph)
    for name in unused:
        raise InputError(f"--where: no table has a column {quoted(name)}. {did_you_mean(name, headings)}")
    return reports.graphs() + graphs


def _read(
    text: str, path: Path, chosen: Mapping[str, str], matrix: str, reports: _RouterReports
) -> ParsedGraph | InputTable | None:
    """Return None for one router's report, which is added to `reports`."""
    origin = str(path)
    if headers := _HTTP_HEADERS.match(text):
        text = "\n" * headers[0].count("\n") + text[headers.end() :]
    start = text.lstrip()[:1000]
    if is_vis_lines(text):
        return read_vis_lines(text, origin)
    if re.match(r"\{|\[\s*\{", start) or path.suffix.lower() in (".json", ".geojson"):
        document = parse_json(text, origin)
        if found := sysinfo_reports(document):
            reports.aredn += [(origin, report) for report in found]
            return None
        return _read_json(document, origin, chosen)
    if start.startswith("<"):
        return read_kml(text, origin, chosen) if is_kml(text) else read_graphml(text, origin, chosen)
    if is_txtinfo(spaced := text.replace("\u00a0", " ")):
        return read_txtinfo(spaced, origin)
    if is_dot(text):
        return read_dot(text, origin, chosen)
    if is_babel_dump(text) and (dumps := parse_dumps(text, origin)):
        reports.babel += dumps
        return None
    for pattern, advice in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise InputError(f"{origin}: this is {advice}.")
    sheet = read_sheet(text, origin, lambda cells: is_header(cells, _KINDS, chosen))
    return (None if chosen else read_adjacency_matrix(sheet, matrix)) or table_of(sheet, _KINDS, chosen)


def _read_json(document: object, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    top = folded(document)
    if "vis" in top or any("primary" in folded(item) for item in as_list(document)[:1]):
        return read_vis(as_list(top.get("vis", document)), origin)
    if is_jsoninfo(top):
        return read_jsoninfo(top, origin)
    if is_geojson(document):
        return read_geojson(document, origin, chosen)
    return read_node_link(document, origin, chosen)


def _graph_of(table: InputTable, where: Mapping[str, str], *, is_alone: bool) -> ParsedGraph:
    if is_alone and table.has_only_names:
        raise InputError(
            f"{table.sheet.origin}: the table only names nodes. Give a file of links with it. If its rows "
            "are links, give their columns, as in --columns from=1,to=2."
        )
    graph = ParsedGraph(is_typed=True, prefers_names=table.kind == "node", may_be_directed=True)
    graph.noise_dbm = noise_named(table.sheet.remarks)
    entries = table.entries(where, graph.dropped)
    graph.nodes, graph.links = (entries, None) if table.kind == "node" else ([], entries)
    return graph
