"""Turn a tape into a computation graph, in two steps.

First, `terms_of` puts every operation in one form: each of its results is a sum of terms, and each
term is a data value times a factor. `a - b`, `w * a` and `A @ x` all fit. That is enough to count
the operations.

Then `build_graph` links each operand to the operation that made it, for `dftlib.show.flowgraph` to
draw. The inputs are random, so a value identifies itself, whatever list or array it went through.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tape import CannotFollow, Operation, Tape, differs

Pair = NDArray[np.complex128]  # of shape (2, ...): the values in the two runs

ROUNDED_ZERO = 1e-14  # a factor below this is 0 but for rounding, as cos(π/2) is
_MAX_TERMS = 1 << 22  # in one operation


# From operations to terms
# ------------------------


@dataclass(slots=True)
class Terms:
    """One operation, in which `results[targets[i]]` has the term `factors[i] * operands[i]`."""

    line: SourceLine
    results: Pair
    targets: NDArray[np.intp]
    operands: Pair
    factors: Pair  # these differ between the runs where data multiplies data
    multiplies: bool  # if not, the factors are only the signs of a sum
    function: str = ""  # such as "conjugate", applied in place of a factor


def all_terms(tape: Tape) -> list[Terms]:
    """Return the terms of a whole tape, which must have no gaps."""
    if tape.gaps:
        raise CannotFollow(tape.gaps[0])
    return terms_of(tape.events)


def terms_of(events: Sequence[tuple[Operation, Operation]], estimate: bool = False) -> list[Terms]:
    """Return the terms of each event.

    With `estimate`, a routine whose terms cannot be found is given as many as it usually has.
    """
    found: dict[int, Terms] = {}
    # Elementwise operations are many and small, so all those of one kind are done together.
    batches: dict[str, dict[int, tuple[SourceLine, Pair]]] = defaultdict(dict)
    for index, (first, second) in enumerate(events):
        name = library.name_of(first.routine)
        if library.is_fft(name):
            raise CannotFollow(f"it calls the library's `{name}`, whose arithmetic is hidden")
        if name == "multiply" and library.is_matrix(first.args[0]):
            name = "matmul"
        is_known = library.is_known(first.routine)
        if (
            is_known
            and library.is_elementwise(name)
            and not any(map(library.is_sparse, first.args))
        ):
            table = _elementwise_table(first, second)
            if name == "square" or (name in ("pow", "power") and np.all(table[2] == 2)):
                name, table[2] = "multiply", table[1]
            batches[name][index] = first.line, table
            continue
        try:
            found[index] = _linear_terms(name, first, second)
        except CannotFollow:
            if not (estimate and is_known):
                raise
            found[index] = _estimated_terms(name, first, second)
    for name, batch in batches.items():
        found.update(zip(batch, _elementwise_terms(name, *zip(*batch.values()))))
    return [found[index] for index in range(len(events))]


def _flat_pair(first: Any, second: Any) -> Pair:
    return np.array([first, second], dtype=complex).reshape(2, -1)


def _elementwise_table(first: Operation, second: Operation) -> NDArray[np.complex128]:
    """Return three flat pairs of one length: the results, the left operands and the right ones."""
    table = np.empty((3, 2, *np.shape(first.result)), complex)
    for run, each in enumerate((first, second)):
        operands = each.args[: getattr(each.routine, "nin", None)]
        table[0, run], table[1, run], table[2, run] = each.result, operands[0], operands[-1]
    return table.reshape(3, 2, -1)


def _elementwise_terms(
    name: str, lines: Sequence[SourceLine], tables: Sequence[Pair]
) -> list[Terms]:
    """Return the terms of many elementwise operations of the same kind."""
    results, left, right = np.concatenate(tables, axis=2)
    targets, ones, function = np.arange(results.shape[1]), np.ones_like(results), ""
    if name in ("add", "subtract"):
        targets, data = np.repeat(targets, 2), np.dstack([left, right]).reshape(2, -1)
        factors = np.dstack([ones, ones if name == "add" else -ones]).reshape(2, -1)
    elif name == "multiply":
        left_varies = left[0] != left[1]
        data, factors = np.where(left_varies, left, right), np.where(left_varies, right, left)
    elif name == "divide":
        with np.errstate(all="ignore"):
            data, factors = np.where(left[0] != left[1], left, right), 1 / right
    elif name in ("negative", "positive"):
        data, factors = left, -ones if name == "negative" else ones
    else:
        data, factors, function = left, ones, name
    # Adding a zero that is always there, such as padding or an empty total, is no addition.
    kept = (results[0] != results[1])[targets] & data.any(axis=0)
    targets, data, factors = targets[kept], data[:, kept], factors[:, kept]

    # Give each operation its own slice of the terms, and number its results from 0.
    starts = np.cumsum([0, *(table.shape[2] for table in tables)])
    cuts = np.searchsorted(targets, starts)
    targets -= np.repeat(starts[:-1], np.diff(cuts))
    slices = starmap(slice, pairwise(cuts.tolist()))
    multiplies = name in ("multiply", "divide")
    return [
        Terms(line, table[0], targets[own], data[:, own], factors[:, own], multiplies, function)
        for line, table, own in zip(lines, tables, slices)
    ]


def _linear_terms(name: str, first: Operation, second: Operation) -> Terms:
    """Return the terms of a routine such as `@`, `sum` or `einsum`, by finding its matrix."""
    if name in ("add.at", "subtract.at"):
        return _add_at_terms(first, second, sign=1 if name == "add.at" else -1)
    results = _flat_pair(first.result, second.result)
    hidden = CannotFollow(f"the arithmetic of `{name}` is hidden, at {first.line}")
    data_args = [i for i, values in enumerate(zip(first.args, second.args)) if differs(*values)]
    if not data_args or name.endswith(".at"):
        raise hidden
    position = data_args[0]
    operands = _flat_pair(first.args[position], second.args[position])
    if name in ("prod", "multiply.reduce") and operands.shape[1] == 2 * results.shape[1]:
        return terms_of([(_prod_as_multiply(first), _prod_as_multiply(second))])[0]
    varying = np.flatnonzero(operands[0] != operands[1])
    if len(varying) * results.shape[1] > _MAX_TERMS:
        raise CannotFollow(f"its arrays are too large to trace through `{name}`, at {first.line}")
    try:
        matrix = _impulse_responses(first, position, varying)
        # If another argument is data too, each run has its own matrix.
        other = _impulse_responses(second, position, varying) if data_args[1:] else matrix
        matrices = np.array([matrix, other])
    except Exception:
        raise hidden from None
    rebuilt = np.einsum("rij,rj->ri", matrices, operands[:, varying])
    if not np.allclose(rebuilt, results, rtol=0, atol=1e-6 * np.abs(results).max()):
        raise hidden  # it is not linear after all
    targets, columns = np.nonzero(np.abs(matrix) > ROUNDED_ZERO * np.abs(matrix).max())
    factors, multiplies = matrices[:, targets, columns], name not in library.SUMS
    return Terms(first.line, results, targets, operands[:, varying[columns]], factors, multiplies)


def _impulse_responses(
    operation: Operation, position: int, indices: NDArray[np.intp]
) -> NDArray[np.complex128]:
    """Return a column for each index: the result when argument `position` is a single 1 there."""
    args, columns = list(operation.args), []
    for index in indices:
        args[position] = np.zeros_like(operation.args[position])
        args[position].flat[index] = 1
        columns.append(np.ravel(operation.routine(*args, **operation.options)).copy())
    return np.array(columns, dtype=complex).T


def _add_at_terms(first: Operation, second: Operation, sign: int) -> Terms:
    """Return the terms of `np.add.at(a, index, b)`, which adds each of `b` to one value of `a`."""
    results = _flat_pair(first.result, second.result)
    own = np.arange(results.shape[1])
    index = own.reshape(first.result.shape)[first.args[1]]
    before = _flat_pair(first.args[0], second.args[0])
    added = _flat_pair(*(np.broadcast_to(run.args[2], index.shape) for run in (first, second)))
    targets, operands = np.r_[own, index.ravel()], np.hstack([before, added])
    factors = np.where(np.arange(len(targets)) < len(own), 1, sign) * np.ones_like(operands)
    kept = operands.any(axis=0)
    return Terms(first.line, results, targets[kept], operands[:, kept], factors[:, kept], False)


def _prod_as_multiply(prod: Operation) -> Operation:
    """Rewrite `np.prod([a, b], axis=0)` as `a * b`."""
    axis = prod.options.get("axis", prod.args[1] if prod.args[1:] else 0) or 0
    halves = np.moveaxis(np.asarray(prod.args[0]), axis, 0).reshape(2, *np.shape(prod.result))
    return Operation(prod.line, np.multiply, tuple(halves), {}, prod.result)


def _estimated_terms(name: str, first: Operation, second: Operation) -> Terms:
    """Make up as many terms as the routine costs. With no known factors, all are data by data."""
    results, multiplies = _flat_pair(first.result, second.result), name not in library.SUMS
    cost = library.cost(first.routine, first.args, first.options, first.result)
    count = max(int(cost / 2 if multiplies else cost), results.shape[1])
    targets = np.arange(min(count, _MAX_TERMS)) % results.shape[1]
    values = results[:, targets]
    factors = values if multiplies else np.ones_like(values)
    return Terms(first.line, results, targets, values, factors, multiplies)


# From terms to a graph
# ---------------------

EdgeStep = complex | str  # a factor, or a key of `_FUNCTIONS`
_Value = tuple[complex, complex]  # one value, in the two runs

_FUNCTIONS: dict[str, Any] = {"Re": np.real, "conj": np.conj, "abs": np.abs}
_SHORT_NAMES = {"conjugate": "conj", "absolute": "abs"}


@dataclass(frozen=True)
class Edge:
    """Takes the value of node `source` through `steps` in turn, and multiplies it by `sign`."""

    source: int
    steps: tuple[EdgeStep, ...] = ()
    sign: int = 1

    @property
    def is_zero(self) -> bool:
        return any(not isinstance(step, str) and abs(step) < ROUNDED_ZERO for step in self.steps)

    def then(self, step: EdgeStep) -> "Edge":
        """Return this edge with one more step. A factor of ±1 only changes its sign."""
        if step == "abs":
            return Edge(self.source, (*self.steps, step))
        if not isinstance(step, str) and _is_sign(step):
            return replace(self, sign=self.sign * round(step.real))
        return replace(self, steps=(*self.steps, step))

    def evaluate(self, node_values: Any) -> Any:
        value = node_values[self.source]
        for step in self.steps:
            value = _FUNCTIONS[step](value) if isinstance(step, str) else step * value
        return self.sign * value


@dataclass
class ComputationGraph:
    """The sums that a linear function computes. Node i is input i, or else the sum `sums[i]`."""

    inputs: int
    sums: dict[int, list[Edge]] = field(default_factory=dict)
    outputs: list[Edge | None] = field(default_factory=list)  # None for one that is always 0
    batches: dict[int, int] = field(default_factory=dict)  # equal for one array operation's sums
    repeats: int = 0  # multiplications that had been done before, on the same value

    def without_partial_sums(self) -> "ComputationGraph":
        """Return the graph with `a + b + c` as one node, wherever nothing else uses `a + b`."""
        uses = Counter(edge.source for edge in chain(*self.sums.values(), self.outputs) if edge)
        merged: dict[int, list[Edge]] = {}
        for node, edges in self.sums.items():
            merged[node] = []
            for edge in edges:
                if edge.source in merged and uses[edge.source] == 1 and not edge.steps:
                    merged[node] += [inner.then(edge.sign) for inner in merged.pop(edge.source)]
                else:
                    merged[node].append(edge)
        return replace(self, sums=merged)


def build_graph(tape: Tape, operations: Iterable[Terms]) -> ComputationGraph:
    """Link the operations of a function of one signal, leaving out those that no output needs."""
    builder = _GraphBuilder(np.array([args[0] for args in tape.inputs], dtype=complex))
    for terms in operations:
        builder.add(terms)
    outputs = [
        builder.edge_for(value, "in its result") if any(value) else None
        for value in _each_value(_returned_values(tape))
    ]
    graph, needed = builder.graph, {edge.source for edge in outputs if edge}
    for node in reversed(graph.sums):
        if node in needed:
            needed.update(edge.source for edge in graph.sums[node])
    sums = {node: edges for node, edges in graph.sums.items() if node in needed}
    return replace(graph, sums=sums, outputs=outputs)


def _returned_values(tape: Tape) -> Pair:
    """Return what the two runs returned, which must be one sequence of finite numbers each."""
    try:
        values: NDArray[Any] = np.array(tape.outputs)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "iufc" or values.ndim != 2 or not values.size:
        found = "None" if tape.outputs[0] is None else "something else"
        raise CannotFollow(f"it should return one sequence of numbers, but it returns {found}")
    if not np.isfinite(values).all():
        raise CannotFollow("its result contains NaN or infinity")
    return values.astype(complex)


def _each_value(values: Pair) -> list[_Value]:
    return list(zip(*values.tolist()))


def _is_sign(factor: complex) -> bool:
    return abs(factor**2 - 1) < 1e-9


class _GraphBuilder:
    """Keeps, for every value so far, the edge that gives it from an input or a sum."""

    def __init__(self, inputs: Pair) -> None:
        self.graph = ComputationGraph(inputs.shape[1])
        self._edges: dict[_Value, Edge] = {}
        # What a value can become with no operator: by `.real`, `.conj()` or a cast.
        self._derived_edges: dict[_Value, Edge] = {}
        self._imaginary_parts: set[_Value] = set()
        self._products: set[_Value] = set()
        for node, value in enumerate(_each_value(inputs)):
            self._remember(value, Edge(node))

    def add(self, terms: Terms) -> None:
        """Add one operation. A result with several terms is a new node, and any other an edge."""
        where, factors = f"at {terms.line}", terms.factors[0]
        if terms.function and terms.function not in _SHORT_NAMES:
            raise CannotFollow(f"it applies `{terms.function}` to the data, {where}")
        if np.any(factors != terms.factors[1]):
            raise CannotFollow(f"it multiplies data by data, {where}")
        incoming: dict[int, list[Edge]] = defaultdict(list)
        for target, operand, factor in zip(terms.targets, _each_value(terms.operands), factors):
            step = _SHORT_NAMES.get(terms.function, complex(factor))
            incoming[int(target)].append(self.edge_for(operand, where).then(step))
        graph, results, batch = self.graph, _each_value(terms.results), len(self.graph.sums)
        for target, all_edges in incoming.items():
            edges = [edge for edge in all_edges if not edge.is_zero] or all_edges[:1]
            if len(edges) > 1:
                node = graph.inputs + len(graph.sums)
                graph.sums[node], graph.batches[node] = edges, batch
                edges = [Edge(node)]
            elif terms.multiplies and not _is_sign(factors[terms.targets == target][0]):
                graph.repeats += results[target] in self._products
                self._products.add(results[target])
            self._remember(results[target], edges[0])

    def edge_for(self, value: _Value, where: str) -> Edge:
        if edge := self._edges.get(value) or self._derived_edges.get(value):
            return edge
        if value in self._imaginary_parts:
            raise CannotFollow(
                f"it works on real and imaginary parts separately, {where}, but each wire carries "
                "one complex number"
            )
        if value[0] == value[1]:
            raise CannotFollow(f"a constant is added to the data, {where}")
        raise CannotFollow(
            f"a value {where} was made by something other than adding and multiplying, such as "
            "rounding or a change of precision"
        )

    def _remember(self, value: _Value, edge: Edge) -> None:
        a, b = value
        self._edges[value] = edge
        self._derived_edges[a.real, b.real] = edge.then("Re")
        self._derived_edges[a.conjugate(), b.conjugate()] = edge.then("conj")
        # Exchanging the parts by hand is how careful code multiplies by ±j.
        self._derived_edges[-1j * a, -1j * b] = edge.then(-1j)
        self._derived_edges[1j * a, 1j * b] = edge.then(1j)
        self._imaginary_parts.add((a.imag, b.imag))
