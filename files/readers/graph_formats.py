"""Files that say which format of graph they are, as NetworkX graphs whose nodes are text."""

import io
import json
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import networkx as nx

from ...specs.core.errors import InputError
from ..tables.limits import check_room_for_cells
from ..tables.options import file_options

_REMARKS = r"(?:[ \t]*(?:[%#].*)?\n)*[ \t]*"
_UNREAD = (
    r"\s*(<[?!]|<html|(strict\s+)?(di)?graph(\s+\S+)?\s*\{|dl[\s,]+n\s*=|nodedef>|\*node data"
    r'|\[?\s*\{\s*")'
)


def read_format(text: str, source: str) -> tuple[str, nx.Graph] | None:
    """The name of the text's format, and its graph; None if it may be a table."""
    start = text[:100_000]
    name = next((x for x, (mark, _) in _FORMATS.items() if re.match(mark, start, re.I)), None)
    if name is None:
        if re.match(_UNREAD, start, re.IGNORECASE):
            raise InputError(
                f"{source} is neither an edge list nor one of {', '.join(_FORMATS)}. Read it with "
                "NetworkX, and pass the graph."
            )
        return None
    options = file_options(source)
    for option in options.roles.keys() - {"weight"}:
        raise InputError(f"{options.path} is {name}, where ::{option}= has no use. Leave it out.")
    try:
        return name, _FORMATS[name][1](text, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NetworkX and SciPy pass on whatever their parsers raise
        raise InputError(f"{source} begins as {name}, but cannot be read: {error}.") from None


def from_adjacency(rows: Iterable[Sequence[str]]) -> nx.Graph:
    """The graph of rows that hold a node and then its neighbours."""
    graph = nx.Graph()
    for first, *others in rows:
        graph.add_node(node := first.removesuffix(":"))
        graph.add_edges_from((node, other) for other in others if other not in ("", ":"))
    return graph


def _adjacency_list(text: str, source: str) -> nx.Graph:
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    if "{" in text:
        return nx.parse_multiline_adjlist(iter(lines))
    return from_adjacency(re.findall(r"\(.*?\)|[^\s,]+", line) for line in lines)


def _xml(read: Callable[[io.StringIO], nx.Graph]) -> Callable[[str, str], nx.Graph]:
    return lambda text, source: read(io.StringIO(text.lstrip()))


def _gml(text: str, source: str) -> nx.Graph:
    # Many published files repeat a link, which NetworkX takes only in a multigraph.
    graph = nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1", text, count=1), label="id")
    return _named(graph, dict(graph.nodes(data="label")))


def _node_link(text: str, source: str) -> nx.Graph:
    data = json.loads(text)
    key, nodes = "links" if "links" in data else "edges", data["nodes"]
    graph = nx.node_link_graph(data, edges=key)
    if len(graph) > len(nodes):
        raise ValueError("a link's end is not the id of a node")
    return _named(
        graph, {} if any("id" in node for node in nodes) else dict(graph.nodes(data="name"))
    )


def _matrix_market(text: str, source: str) -> nx.Graph:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    content = b"%%" + text.lstrip().lstrip("%").encode() + b"\n"
    height, width, entries, *_, symmetry = mminfo(io.BytesIO(content))
    check_room_for_cells(height + width + 3 * entries, source)
    matrix = coo_array(mmread(io.BytesIO(content)))
    # Only a square matrix has the same nodes along both sides.
    sides = ("", "") if height == width else ("left ", "right ")
    graph = nx.MultiDiGraph() if height == width and symmetry == "general" else nx.MultiGraph()
    for side, size in zip(sides, matrix.shape, strict=True):
        graph.add_nodes_from(f"{side}{number}" for number in range(1, size + 1))
    weighted = "pattern" not in text.lstrip().partition("\n")[0].lower()
    for row, column, weight in zip(
        *(x.tolist() for x in (*matrix.coords, matrix.data)), strict=True
    ):
        if symmetry == "general" or row >= column:
            ends = f"{sides[0]}{row + 1}", f"{sides[1]}{column + 1}"
            graph.add_edge(*ends, **({"weight": weight} if weighted else {}))
    return graph


def _pajek(text: str, source: str) -> nx.Graph:
    """NetworkX's reader drops lists of links, and takes links for vertices that are not listed."""
    directed = re.search(r"(?im)^[ \t]*\*(arcs|matrix).*\n\s*[-\d]", text)
    graph, labels = nx.MultiDiGraph() if directed else nx.MultiGraph(), {}
    section, row, size, first_mode = "", 0, 0, 0
    for line in text.split("\n"):
        if not line.strip() or line.lstrip()[0] in "%#":
            continue
        cells = shlex.split(line.replace("'", "\0")) if '"' in line else line.split()
        if cells[0].startswith("*"):
            if (section := cells[0].lower()) in ("*partition", "*vector"):
                break  # a project file goes on with properties of the vertices
            if section == "*vertices":
                if graph:
                    raise ValueError("it holds several networks")
                check_room_for_cells(size := int(cells[1]), source)
                graph.add_nodes_from(range(1, size + 1))
                first_mode = int(cells[2]) if cells[2:] else 0
            row = 0
        elif section == "*vertices":
            labels[int(cells[0])] = cells[1].replace("\0", "'") if cells[1:] else None
        elif section in ("*edges", "*arcs"):
            weight = {"weight": float(cells[2])} if re.match(r"[-.\d]", "".join(cells[2:3])) else {}
            graph.add_edge(int(cells[0]), int(cells[1]), **weight)
        elif section in ("*edgeslist", "*arcslist"):
            graph.add_edges_from((int(cells[0]), abs(int(cell))) for cell in cells[1:])
        elif section == "*matrix" and len(cells) == size - first_mode:
            row += 1
            weights = enumerate(map(float, cells), first_mode + 1)
            graph.add_weighted_edges_from((row, node, x) for node, x in weights if x)
        else:
            raise ValueError(f"the line {line[:40]!r} does not fit the section {section}")
    if len(graph) != size:
        raise ValueError(f"it links vertices beyond its {size}")
    return _named(graph, labels)


def _named(graph: nx.Graph, labels: dict[Any, Any]) -> nx.Graph:
    """Nodes go by their labels if each has its own, and otherwise by their numbers."""
    names = {node: str(labels[node]) for node in graph if labels.get(node) not in (None, "")}
    if len(set(names.values())) < len(graph):
        names = {node: str(node) for node in graph}
    return nx.relabel_nodes(graph, names)


# How each begins, and its reader.
_FORMATS: dict[str, tuple[str, Callable[[str, str], nx.Graph]]] = {
    "GraphML": (r"(?s)\s*(?=<).{0,5000}?<graphml", _xml(nx.read_graphml)),
    "GEXF": (r"(?s)\s*(?=<).{0,5000}?<gexf", _xml(nx.read_gexf)),
    "GML": (rf'{_REMARKS}(?:(?:creator|version|comment)\s+(?:"[^"]*"|\S+)\s+)*graph\s*\[', _gml),
    "Matrix Market": (r"\s*%+MatrixMarket", _matrix_market),
    "Pajek": (rf"{_REMARKS}\*(network|vertices)\b", _pajek),
    "node-link JSON": (r'(?s)\s*\{\s*(?=").*?"(nodes|links|edges)"\s*:\s*\[', _node_link),
    "NetworkX's adjacency list": (r"#.*\n# GMT .*\n#", _adjacency_list),
}
