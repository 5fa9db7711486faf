"""The quickest ways over empty roads to some nodes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.network.model import Network


def minutes_to(ends: Ints, head: Ints, link_min: Floats, node_count: int) -> Floats:
    """From each node to the nearest of `ends`.

    Links come in pairs, each the other's way back. `head` is where each leads, and it takes
    forever where it is barred.
    """
    if not len(ends):
        return np.full(node_count, np.inf)
    # Of the links between one pair of nodes, only the quickest counts.
    links = np.flatnonzero(np.isfinite(link_min))
    pairs, pair = np.unique(
        head[links].astype(np.int64) * node_count + head[links ^ 1], return_inverse=True
    )
    pair_min = np.full(len(pairs), np.inf)
    np.minimum.at(pair_min, pair, link_min[links])
    rows, columns = (nodes.astype(np.int32) for nodes in np.divmod(pairs, node_count))
    backward = csr_array((pair_min, (rows, columns)), shape=(node_count, node_count))
    return np.asarray(dijkstra(backward, indices=np.unique(ends), min_only=True))


def piece_links(network: Network) -> tuple[Ints, Floats]:
    """Each piece as a pair of such links for a car: their heads, and their minutes."""
    barred = np.column_stack([network.footpath, network.footpath | network.one_way]).ravel()
    minutes = np.repeat(network.length_ft / (network.speed_fps * 60), 2)
    return np.column_stack([network.end, network.start]).ravel(), np.where(barred, np.inf, minutes)


def drive_min(network: Network, ends: Ints) -> Floats:
    """The drive from each node of a network to the nearest of `ends`."""
    return minutes_to(ends, *piece_links(network), len(network.node_x))
