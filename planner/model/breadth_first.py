"""Breadth-first search, for graphs that are given by a function and change too often to be built."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def breadth_first(
    starts: Iterable[Vertex], neighbours: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[tuple[Vertex, int]]:
    """Yield each vertex that can be reached, with its distance from the nearest start, nearest first."""
    distance = dict.fromkeys(starts, 0)
    queue = list(distance)
    for vertex in queue:
        yield vertex, distance[vertex]
        for near in neighbours(vertex):
            if near not in distance:
                distance[near] = distance[vertex] + 1
                queue.append(near)
