"""The memory that a NetworkX graph takes, as measured for each kind of graph that we build."""

from typing import NamedTuple

from ...files.memory import require_memory


class GraphCost(NamedTuple):
    """Bytes for each node and each link, with the attributes that they carry."""

    node: int
    link: int

    def bytes_for(self, nodes: float, links: float) -> float:
        """Of a graph of this size."""
        return self.node * nodes + self.link * links

    def require_room(self, nodes: float, links: float) -> None:
        """Refuse to build a graph that would not fit."""
        needed = self.bytes_for(nodes, links)
        require_memory(needed, "This model, as a NetworkX graph,", "Make it smaller.")


SPARSE = GraphCost(300, 190)  # a few bare links at each node
DENSE = GraphCost(0, 150)  # so many bare links that the nodes do not count
PAIRS = GraphCost(520, 0)  # one link at each node, which is counted with it
PLACES = GraphCost(900, 350)  # nodes with populations and coordinates, links with flows
GROUPS = GraphCost(0, 400)  # a weighted link each way between every two nodes
