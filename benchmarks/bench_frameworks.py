"""Well-known frameworks, which are slower than the peers that set the headlines."""

from collections.abc import Iterator

import sides
from bench_peers import CONTINUOUS, Peer, against
from timing import Figure

OWN_CLOCK = "its own order of events within a step"
PEERS: dict[str, list[Peer]] = {
    "well_mixed": [
        (sides.EPYDEMIX, None, ""),
        (sides.LASER, None, OWN_CLOCK),
        (sides.STARSIM, None, OWN_CLOCK),
    ],
    "patches": [(sides.LASER, None, OWN_CLOCK), (sides.STARSIM, None, OWN_CLOCK)],
    "graph": [(sides.EPIWORLD, None, "its own rule of infection"), (sides.EON, None, CONTINUOUS)],
    "generations": [(sides.EON, None, "")],
    "couples": [(sides.STARSIM, None, "whole steps")],
}


def figures() -> Iterator[Figure]:
    """The same work as in `bench_peers.py`."""
    for work, peers in PEERS.items():
        yield from against(work, peers, rounds=3)
