"""Connected low interference channel assignment, which keeps every link.

Marina, Das and Subramanian, "A Topology Control Approach for Utilizing Multiple Channels in Multi-Radio
Wireless Mesh Networks", Computer Networks, 2010.
"""

import random

import numpy as np

from planner.algorithms.custom.topology import Link, Topology
from planner.algorithms.link_colouring import LinkColouring, outwards


def clica(topology: Topology) -> dict[Link, int]:
    return _Clica(topology).run()


class _Clica:
    def __init__(self, topology: Topology) -> None:
        self.topology, self.colouring = topology, LinkColouring(topology)
        self.on = np.full(len(topology.links), -1)
        """For each link, the column of its channel."""

    def run(self) -> dict[Link, int]:
        nodes = self.topology.nodes
        for node in outwards(self.topology, random.Random(self.topology.seed).sample(nodes, len(nodes))):
            for link in self.colouring.links_of[node]:
                if link not in self.colouring.channel and (choices := self._choices(link)):
                    self._colour(link, self._least_conflicting(link, choices))
        # Only radios or links that are limited to some of the channels can have left a link without one.
        for link in self.topology.links:
            if link not in self.colouring.channel:
                self.colouring.connect(link)
        return self.colouring.channel

    def _choices(self, link: Link) -> list[int]:
        choices = self.colouring.choices(link)
        return [c for c in choices if all(c in self.colouring.at[node] for node in link)] or choices

    def _least_conflicting(self, link: Link, choices: list[int]) -> int:
        """Return the channel that leaves the lowest peak of conflicts among the links around here."""
        colouring = self.colouring

        def cost(channel: int) -> tuple[int, int]:
            rows = colouring.around(link, channel)
            rows = rows[self.on[rows] >= 0]
            shared = np.isin(self.on[rows], [colouring.column[c] for c in self.topology.overlapping(channel)])
            own = colouring.conflicts(link, channel)
            return int((colouring.counts[rows, self.on[rows]] + shared).max(initial=own)), own

        return min(choices, key=cost)

    def _colour(self, link: Link, channel: int) -> None:
        """Colour a link, and at once the links of each node that this leaves without a free radio."""
        colouring = self.colouring
        self._put(link, channel)
        # The paper's recursion, on a stack, as it may run through the whole mesh.
        waiting = [(node, own) for node in link for own in reversed(colouring.links_of[node])]
        while waiting:
            node, link = waiting.pop()
            if (
                link in colouring.channel
                or not self._is_full(node, link)
                or not (choices := self._choices(link))
            ):
                continue
            other = link[link[0] == node]
            # A node that is filled takes the same channel, so that any two full nodes have it in common.
            if (
                channel in choices
                and channel not in colouring.at[other]
                and self._is_full(other, link, channel)
            ):
                self._put(link, channel)
            else:
                self._put(link, self._least_conflicting(link, choices))
            waiting += [(other, own) for own in reversed(colouring.links_of[other])]

    def _put(self, link: Link, channel: int) -> None:
        self.colouring.put(link, channel)
        self.on[self.colouring.row[link]] = self.colouring.column[channel]

    def _is_full(self, node: str, link: Link, *added: int) -> bool:
        """Say whether a node has no radio left for a further channel that this link could use."""
        own = {*self.colouring.at[node], *added}
        return not any(
            self.topology.fits(node, {*own, c}) for c in self.topology.link_channels(link) if c not in own
        )
