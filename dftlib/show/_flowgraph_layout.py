"""Lay a network out in stages and rows, as a textbook draws a flow graph."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing._computation_graph import Edge, Network, without_partial_sums

Side = Literal["inputs", "outputs"]
Column = list[list[Edge]]  # for each wire, the edges that it sums, from the column before


@dataclass(frozen=True)
class Wiring:
    """Column 0 holds the inputs in order, and `stages[s]` makes column s + 1 from column s."""

    inputs: int
    stages: list[Column]
    outputs: list[Edge]  # each from its own wire of the last column

    def widths(self) -> list[int]:
        return [self.inputs, *map(len, self.stages)]

    @property
    def is_square(self) -> bool:
        return len(set(self.widths())) == 1

    def values(self, x: NDArray[Any]) -> list[NDArray[np.complex128]]:
        """What each column carries, and lastly the outputs. Rows of `x` are its samples."""
        columns = [np.asarray(x, dtype=complex)]
        zero = np.zeros_like(columns[0][0])
        for stage in (*self.stages, [[edge] for edge in self.outputs]):
            sums = [sum((edge.carry(columns[-1]) for edge in edges), zero) for edges in stage]
            columns.append(np.array(sums))
        return columns


def wire_up(network: Network) -> Wiring:
    """Prefer a drawing that has N wires all the way, as code that works in place has."""
    merged = without_partial_sums(network)
    for candidate in (merged, network):
        if (wiring := _in_stages(candidate, {})).is_square:
            return wiring
    return _in_stages(*_with_one_layer_of_products(merged))


def _in_stages(network: Network, earliest: dict[int, int]) -> Wiring:
    """A value that is needed in a later stage runs straight on."""
    depth = _depths(network, earliest)
    last_use = {edge.source: max(depth.values()) + 1 for edge in network.outputs if edge}
    for node, edges in network.sums.items():
        for edge in edges:
            last_use[edge.source] = max(last_use.get(edge.source, 0), depth[node])

    stages, wire = [], {node: node for node in range(network.inputs)}
    for level in range(1, max(depth.values()) + 1):
        alive = [node for node in depth if depth[node] <= level < last_use.get(node, 0)]
        sums = [network.sums[node] if depth[node] == level else [Edge(node)] for node in alive]
        stages.append([[replace(e, source=wire[e.source]) for e in edges] for edges in sums])
        wire = {node: index for index, node in enumerate(alive)}

    ends = [[replace(edge, source=wire[edge.source])] if edge else [] for edge in network.outputs]
    if len({edges[0].source for edges in ends if edges}) == len(ends):
        return Wiring(network.inputs, stages, [edges[0] for edges in ends])
    return Wiring(network.inputs, [*stages, ends], [Edge(k) for k in range(len(ends))])


def _depths(network: Network, earliest: dict[int, int]) -> dict[int, int]:
    """Each sum is done as early as it can be, but those of one array operation stay together."""
    depth = dict.fromkeys(range(network.inputs), 0)
    for _, group in groupby(network.sums, lambda node: network.batches.get(node, node)):
        nodes = list(group)
        sources = [edge.source for node in nodes for edge in network.sums[node]]
        level = max(earliest.get(nodes[0], 1), *(1 + depth[source] for source in sources))
        depth.update(dict.fromkeys(nodes, level))
    return depth


def _with_one_layer_of_products(network: Network) -> tuple[Network, dict[int, int]]:
    """If no path is multiplied twice, as in Winograd's modules, the products share one stage."""
    depth, later, levels = _depths(network, {}), set[int](), set[int]()
    for node, edges in network.sums.items():
        for edge in edges:
            if edge.steps and edge.source in later:
                return network, {}
            if edge.steps or edge.source in later:
                later.add(node)
            if edge.steps:
                levels.add(depth[node])
    if len(levels) < 2:
        return network, {}
    ready = max(level for node, level in depth.items() if node not in later)
    products: dict[Edge, int] = {}

    def rerouted(edge: Edge) -> Edge:
        if not edge.steps:
            return edge
        product = replace(edge, sign=1)
        node = products.setdefault(product, -1 - len(products))
        return Edge(node, sign=edge.sign)

    after = {node: list(map(rerouted, network.sums[node])) for node in sorted(later)}
    before = {node: edges for node, edges in network.sums.items() if node not in later}
    sums = before | {node: [edge] for edge, node in products.items()} | after
    return replace(network, sums=sums), dict.fromkeys(products.values(), ready + 1)


def natural_side(wiring: Wiring) -> Side:
    """Decimation in frequency multiplies most at the start, and is drawn with inputs in order."""
    busy = [
        len({edge.source for edges in stage for edge in edges if edge.steps})
        for stage in wiring.stages[1:]
    ]
    return "outputs" if wiring.is_square and busy[:1] <= busy[-1:] else "inputs"


def rows(wiring: Wiring, natural: Side) -> list[NDArray[np.float64]]:
    """The row of each wire of each column, with the wires of one side in their natural order."""
    widths = wiring.widths()
    links = [np.zeros((after, before)) for before, after in zip(widths, widths[1:])]
    for link, stage in zip(links, wiring.stages):
        for wire, edges in enumerate(stage):
            link[wire, [edge.source for edge in edges]] = 1
    first, last = np.arange(wiring.inputs, dtype=float), np.full(widths[-1], widths[-1], float)
    last[[edge.source for edge in wiring.outputs]] = range(len(wiring.outputs))
    if natural == "inputs":
        return _sweep(first, links, last)
    return _sweep(last, [link.T for link in reversed(links)], first)[::-1]


def _sweep(
    start: NDArray[np.float64], links: list[NDArray[np.float64]], far_end: NDArray[np.float64]
) -> list[NDArray[np.float64]]:
    """Place one column after another, keeping as many wires level as possible."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    # Among equally level choices, the wire that leads to the lowest index goes on top.
    leads_to = [far_end]
    for link in reversed(links[1:]):
        leads_to.insert(0, np.where(link, leads_to[0][:, None], len(far_end)).min(axis=0))
    slots = np.arange(max([len(start), *map(len, links)]))
    placed = [start]
    for link, rank in zip(links, leads_to):
        distance = np.abs(placed[-1][:, None] - slots)
        share = link / np.maximum(link.sum(axis=1, keepdims=True), 1) ** 2
        level = 10 * len(slots) * share @ (distance == 0)
        cost = share @ distance - level - 1e-3 * np.outer(rank, slots) / len(slots) ** 2
        placed.append(linear_sum_assignment(cost)[1].astype(float))
    return placed
