"""Where to write each node's name, so that it covers as little as it can."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from planner.export.node_positions import Link, Point

_CHARACTER_WIDTH = 6.4
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_ALONG_A_LINK = np.linspace(0.1, 0.9, 17)


class NameLabel(NamedTuple):
    text: str
    x: float
    """Of the text's middle."""
    y: float
    """Of its baseline."""


def name_labels(
    texts: Mapping[str, str], points: Mapping[str, Point], links: Sequence[Link]
) -> dict[str, NameLabel]:
    """Try each side of a node in turn. Other names and nodes count most, then the links' channel numbers."""
    if not points:
        return {}
    centres = np.array(list(points.values()))
    ends = np.array([(points[a], points[b]) for a, b in links]).reshape(-1, 2, 1, 2)
    on_links = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * _ALONG_A_LINK[:, None]
    obstacles = np.vstack([centres, on_links.reshape(-1, 2)])
    weights = np.concatenate([np.full(len(centres), 50), np.tile(1 + 5 * (_ALONG_A_LINK == 0.5), len(links))])
    tree, written, labels = KDTree(obstacles), np.full((len(centres), 4), -1e9), {}
    for index, node in enumerate(points):
        half = np.array([_CHARACTER_WIDTH * len(texts[node]) / 2, 6])
        gaps = np.where(_SIDES.all(axis=1, keepdims=True), 6, 10)
        middles = centres[index] + _SIDES * (half + gaps)
        near = [other for other in tree.query_ball_point(centres[index], 2 * half[0] + 30) if other != index]
        covered = (abs(obstacles[near] - middles[:, None]) < half + 6).all(axis=2) @ weights[near]
        overlaps = (
            (abs(written[:, :2] - middles[:, None]) < written[:, 2:] + half + 2).all(axis=2).sum(axis=1)
        )
        x, y = middles[np.argmin(covered + 50 * overlaps)].tolist()
        written[index] = x, y, *half
        labels[node] = NameLabel(texts[node], x, y + 4)
    return labels
