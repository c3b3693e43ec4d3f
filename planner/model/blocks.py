"""The blocks of the mesh: the largest sets of nodes that no single failure splits.

A link that is the only way between its ends is a block of two. A node that is in several blocks is a cut
vertex. The search is that of Hopcroft and Tarjan (1973).
"""

from collections.abc import Sequence

from planner.model.network import Network


class Blocks:
    """The biconnected components of the links whose ends share a channel."""

    def __init__(self, network: Network, assigned: Sequence[int]) -> None:
        self.members: list[list[int]] = []
        self.of: list[set[int]] = [set() for _ in assigned]
        """For each node, its blocks."""
        self._neighbours = [
            [
                near
                for arc, near in leaving
                if (own & assigned[near] | network.cable) & network.link_channels[arc // 2]
            ]
            for own, leaving in zip(assigned, network.leaving, strict=True)
        ]
        self._order: dict[int, int] = {}
        for node in range(len(assigned)):
            if node not in self._order:
                self._search_from(node)

    def together(self, a: int, b: int) -> bool:
        return not self.of[a].isdisjoint(self.of[b])

    @property
    def cut_vertices(self) -> list[int]:
        return [node for node, blocks in enumerate(self.of) if len(blocks) > 1]

    @property
    def bridges(self) -> list[list[int]]:
        return sorted(sorted(nodes) for nodes in self.members if len(nodes) == 2)

    def _search_from(self, root: int) -> None:
        order = self._order
        order[root] = len(order)
        lowest, unplaced = {root: order[root]}, [root]
        stack = [(root, iter(self._neighbours[root]), 0)]
        while stack:
            node, onward, first = stack[-1]
            if (near := next(onward, None)) is None:
                stack.pop()
                if not stack:
                    return
                parent = stack[-1][0]
                lowest[parent] = min(lowest[parent], lowest[node])
                if lowest[node] >= order[parent]:
                    self._add([parent, *unplaced[first:]])
                    del unplaced[first:]
            elif near in order:
                lowest[node] = min(lowest[node], order[near])
            else:
                lowest[near] = order[near] = len(order)
                stack.append((near, iter(self._neighbours[near]), len(unplaced)))
                unplaced.append(near)

    def _add(self, nodes: list[int]) -> None:
        for node in nodes:
            self.of[node].add(len(self.members))
        self.members.append(nodes)
