"""The syntax of Graphviz's DOT: nodes, edges and subgraphs with their attributes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from inventories.base import size_limits
from inventories.base.errors import InputError, quoted

# Before Python 3.11.5, `(...)*+` keeps what a failed last round has matched. An atomic group does not.
_SKIPPED = r"\s+|//[^\n]*|/\*(?>(?:[^*]+|\*(?!/))*)\*/|#[^\n]*"
_TOKEN = re.compile(
    rf"""(?P<skipped>{_SKIPPED})|"(?P<quoted>(?:[^"\\]|\\.)*+)"|<(?P<html>(?>(?:[^<>]+|<[^<>]*+>)*))>"""
    r"|(?P<word>-?\.?[\w\x80-\U0010ffff][\w.\x80-\U0010ffff]*)|(?P<mark>->|--|.)",
    re.DOTALL,
)
_START = re.compile(rf"""(?>(?:{_SKIPPED})*)(strict\s+)?(di)?graph\b\s*+("[^"]*"|[\w.]*)\s*\{{""", re.I)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")

Attributes = dict[str, str]


class DotEdge(NamedTuple):
    line: int
    tail: str
    head: str
    attributes: Attributes


@dataclass
class DotGraph:
    is_directed: bool
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[DotEdge] = field(default_factory=list)
    subgraphs: dict[str, list[str]] = field(default_factory=dict)
    """The nodes in each."""


class _DotToken(NamedTuple):
    line: int
    text: str
    is_name: bool


def is_dot(text: str) -> bool:
    return bool(_START.match(text[:20_000]))


def parse_dot(text: str, origin: str) -> list[DotGraph]:
    parser, graphs = _DotParser(text, origin), []
    while parser.token.text or parser.token.is_name:
        graphs.append(parser.read_graph())
    return graphs


def _tokens(text: str, origin: str) -> Iterator[_DotToken]:
    line = 1
    for count, found in enumerate(_TOKEN.finditer(text)):
        if count > 4 * size_limits.VALUES:
            raise InputError(f"{origin}: there are more values than the limit of {size_limits.VALUES:,}.")
        kind = found.lastgroup or "mark"
        if kind == "mark" or (kind == "word" and found[0].lower() in _KEYWORDS):
            yield _DotToken(line, found[0].lower(), False)
        elif kind != "skipped":
            yield _DotToken(line, found[kind].replace("\\\n", "").replace('\\"', '"'), True)
        line += found[0].count("\n")
    while True:
        yield _DotToken(line, "", False)


class _DotParser:
    def __init__(self, text: str, origin: str) -> None:
        self.origin, self.tokens = origin, _tokens(text, origin)
        self.token = next(self.tokens)
        self.graph = DotGraph(False)

    def read_graph(self) -> DotGraph:
        self._take("strict")
        if not (kind := self._take("graph", "digraph")):
            raise self._expected("graph or digraph")
        self.graph = DotGraph(kind == "digraph")
        if self.token.is_name:
            self._name()
        self._block({"node": {}, "edge": {}, "graph": {}}, 0)
        return self.graph

    def _block(self, inherited: dict[str, Attributes], depth: int) -> list[str]:
        """Read the statements between braces, and return the nodes that they name."""
        if depth == size_limits.NESTING:
            raise self._error(f"the nesting is deeper than the limit of {size_limits.NESTING} levels")
        if not self._take("{"):
            raise self._expected("a name or {")
        defaults, members = dict(inherited), []
        while not self._take("}"):
            if kind := self._take("node", "edge", "graph"):
                defaults[kind] = defaults[kind] | self._attributes()
            elif not self._take(";", ","):
                members += self._statement(defaults, depth)
        return list(dict.fromkeys(members))

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        line, groups = self.token.line, [self._end(defaults, depth)]
        while self._take("->", "--"):
            groups.append(self._end(defaults, depth))
        attributes = self._attributes()
        for node in groups[0] if len(groups) == 1 else ():
            self.graph.nodes[node] |= attributes
        for tails, heads in pairwise(groups):
            if len(self.graph.edges) + len(tails) * len(heads) > size_limits.TABLE_ROWS:
                raise self._error(f"there are more edges than the limit of {size_limits.TABLE_ROWS:,}")
            of_edge = defaults["edge"] | attributes
            self.graph.edges += (DotEdge(line, *ends, of_edge) for ends in product(tails, heads))
        return [node for group in groups for node in group]

    def _end(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        """Read a subgraph, or nodes with commas between them. A setting of the graph gives no node."""
        if not self.token.is_name:
            name = self._name() if self._take("subgraph") and self.token.is_name else ""
            members = self._block(defaults, depth + 1)
            self.graph.subgraphs.setdefault(name, []).extend(members)
            return members
        nodes: list[str] = []
        while self.token.is_name:
            name = self._name()
            if self._take("="):
                self._name()
                break
            while self._take(":"):  # a port
                self._name()
            nodes.append(name)
            self.graph.nodes.setdefault(name, dict(defaults["node"]))
            if not self._take(","):
                break
        return nodes

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._take("["):
            while not self._take("]"):
                key = self._name()
                attributes[key] = self._name() if self._take("=") else "true"
                self._take(",", ";")
            if len(attributes) > 100:
                raise self._error("there are more attributes than the limit of 100")
        return attributes

    def _name(self) -> str:
        parts: list[str] = []
        while not parts or self._take("+"):
            if not self.token.is_name:
                raise self._expected("a name")
            parts.append(self.token.text)
            self.token = next(self.tokens)
        return "".join(parts)

    def _take(self, *marks: str) -> str:
        if self.token.is_name or self.token.text not in marks:
            return ""
        taken, self.token = self.token, next(self.tokens)
        return taken.text

    def _expected(self, wanted: str) -> InputError:
        if not self.token.text and not self.token.is_name:
            return self._error("this is not valid DOT: it ends too early, as if cut off")
        return self._error(f"this is not valid DOT: expected {wanted}, but found {quoted(self.token.text)}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.origin}:{self.token.line}: {cause}.")
