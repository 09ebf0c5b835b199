"""Put every recorded operation in one form: each result is a sum of data times factors."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tape import CannotFollow, Event, Tape, differs

Pair = NDArray[np.complex128]  # of shape (2, ...): the values in the two runs

ROUNDED_ZERO = 1e-14  # such as cos(π/2)
_MOST_ENTRIES = 1 << 22


@dataclass(slots=True)
class Terms:
    """`results[targets[i]]` has the term `factors[i] * operands[i]`."""

    place: SourceLine
    results: Pair
    targets: NDArray[np.intp]
    operands: Pair
    factors: Pair  # these differ between the runs where data multiplies data
    multiplies: bool  # or the factors are only the signs of a sum
    function: str = ""  # such as "conjugate", applied in place of a factor


def terms_of(events: Sequence[tuple[Event, Event]], estimate: bool = False) -> list[Terms]:
    """One for each pair. Elementwise ones are many and small, so each kind is done in one go.

    With `estimate`, a routine whose terms cannot be found is given as many as it usually has.
    """
    found: dict[int, Terms] = {}
    batches: dict[str, dict[int, tuple[SourceLine, Pair]]] = defaultdict(dict)
    for index, (first, second) in enumerate(events):
        name = library.name_of(first.routine)
        if library.is_fft(name):
            raise CannotFollow(f"it calls the library's `{name}`, whose arithmetic is hidden")
        if name == "multiply" and library.is_matrix(first.args[0]):
            name = "matmul"
        is_known = library.is_known(first.routine)
        is_sparse = any(hasattr(arg, "nnz") for arg in first.args)
        if is_sparse or not (is_known and library.is_elementwise(name)):
            try:
                found[index] = _probed(name, first, second)
            except CannotFollow:
                if not (estimate and is_known):
                    raise
                found[index] = _estimated(name, first, second)
            continue
        table = _table(first, second)
        if name == "square" or (name in ("pow", "power") and np.all(table[2] == 2)):
            name, table[2] = "multiply", table[1]
        batches[name][index] = first.place, table
    for name, batch in batches.items():
        found.update(zip(batch, _elementwise(name, *zip(*batch.values()))))
    return [found[index] for index in range(len(events))]


def _pair(first: Any, second: Any) -> Pair:
    return np.array([first, second], dtype=complex)


def _table(first: Event, second: Event) -> NDArray[np.complex128]:
    """Three flat pairs of one length: the results, the left operands and the right ones."""
    table = np.empty((3, 2, *np.shape(first.result)), complex)
    for run, event in enumerate((first, second)):
        operands = event.args[: getattr(event.routine, "nin", None)]
        table[0, run], table[1, run], table[2, run] = event.result, operands[0], operands[-1]
    return table.reshape(3, 2, -1)


def _elementwise(name: str, places: Sequence[SourceLine], tables: Sequence[Pair]) -> list[Terms]:
    results, left, right = np.concatenate(tables, axis=2)
    targets, ones = np.arange(results.shape[1]), np.ones_like(results)
    function = ""
    if name in ("add", "subtract"):
        targets, data = np.tile(targets, 2), np.hstack([left, right])
        factors = np.hstack([ones, ones if name == "add" else -ones])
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
    kept = np.flatnonzero((results[0] != results[1])[targets] & data.any(axis=0))

    # Hand each event its own stretch of the results, and of the terms.
    edges = np.cumsum([0, *(table.shape[2] for table in tables)])
    owners = np.searchsorted(edges, targets[kept], side="right") - 1
    order = np.argsort(owners, kind="stable")
    kept, owners = kept[order], owners[order]
    targets, data, factors = targets[kept] - edges[owners], data[:, kept], factors[:, kept]
    shares = starmap(slice, pairwise(np.searchsorted(owners, range(len(edges))).tolist()))
    multiplies = name in ("multiply", "divide")
    return [
        Terms(place, table[0], targets[own], data[:, own], factors[:, own], multiplies, function)
        for place, table, own in zip(places, tables, shares)
    ]


def _probed(name: str, first: Event, second: Event) -> Terms:
    """A routine such as `@`, `sum` or `einsum`: find its matrix by feeding it one 1 at a time."""
    results = _pair(first.result, second.result).reshape(2, -1)
    hidden = CannotFollow(f"the arithmetic of `{name}` is hidden, at {first.place}")
    varying = [i for i, values in enumerate(zip(first.args, second.args)) if differs(*values)]
    if name in ("add.at", "subtract.at"):
        return _added_at(first, second, sign=1 if name == "add.at" else -1)
    if not varying or name.endswith(".at"):
        raise hidden
    slot = varying[0]
    operands = _pair(first.args[slot], second.args[slot]).reshape(2, -1)
    if name in ("prod", "multiply.reduce") and operands.shape[1] == 2 * results.shape[1]:
        return _product_of_two(first, second)
    live = np.flatnonzero(operands[0] != operands[1])
    if len(live) * results.shape[1] > _MOST_ENTRIES:
        raise CannotFollow(f"the arrays are too large to follow through `{name}`, at {first.place}")
    try:
        matrix = _matrix(first, slot, live)
        matrices = np.array([matrix, _matrix(second, slot, live) if varying[1:] else matrix])
    except Exception:
        raise hidden from None
    rebuilt = np.einsum("rij,rj->ri", matrices, operands[:, live])
    if not np.allclose(rebuilt, results, rtol=0, atol=1e-6 * np.abs(results).max()):
        raise hidden
    targets, columns = np.nonzero(np.abs(matrix) > ROUNDED_ZERO * np.abs(matrix).max())
    factors = matrices[:, targets, columns]
    multiplies = name not in library.SUMS
    return Terms(first.place, results, targets, operands[:, live[columns]], factors, multiplies)


def _estimated(name: str, first: Event, second: Event) -> Terms:
    """Every product is taken for one of data by data, since its factor is not known."""
    results, multiplies = (
        _pair(first.result, second.result).reshape(2, -1),
        name not in library.SUMS,
    )
    cost = library.cost(first.routine, first.args, first.options, first.result)
    count = max(int(cost / 2 if multiplies else cost), results.shape[1])
    targets = np.arange(min(count, _MOST_ENTRIES)) % results.shape[1]
    values = results[:, targets]
    factors = values if multiplies else np.ones_like(values)
    return Terms(first.place, results, targets, values, factors, multiplies)


def _added_at(first: Event, second: Event, sign: int) -> Terms:
    """`np.add.at(a, index, b)` keeps each value of `a`, and adds each of `b` to one of them."""
    results = _pair(first.result, second.result).reshape(2, -1)
    own = np.arange(results.shape[1])
    index = own.reshape(first.result.shape)[first.args[1]]
    kept = _pair(first.args[0], second.args[0]).reshape(2, -1)
    added = _pair(*(np.broadcast_to(run.args[2], index.shape) for run in (first, second)))
    targets, operands = np.r_[own, index.ravel()], np.hstack([kept, added.reshape(2, -1)])
    factors = np.where(np.arange(len(targets)) < len(own), 1, sign) * np.ones_like(operands)
    live = operands.any(axis=0)
    return Terms(first.place, results, targets[live], operands[:, live], factors[:, live], False)


def _product_of_two(first: Event, second: Event) -> Terms:
    """`np.prod([a, b], axis=0)` is `a * b`."""

    def as_multiply(event: Event) -> Event:
        values = np.asarray(event.args[0])
        axis = event.options.get("axis", event.args[1] if event.args[1:] else 0) or 0
        halves = np.moveaxis(values, axis, 0).reshape(2, *np.shape(event.result))
        return Event(event.place, np.multiply, tuple(halves), {}, event.result)

    return terms_of([(as_multiply(first), as_multiply(second))])[0]


def _matrix(event: Event, slot: int, live: NDArray[np.intp]) -> NDArray[np.complex128]:
    args, columns = list(event.args), []
    for index in live:
        args[slot] = np.zeros_like(event.args[slot])
        args[slot].flat[index] = 1
        columns.append(np.ravel(event.routine(*args, **event.options)).copy())
    return np.array(columns, dtype=complex).T


# Recover the network of sums that a linear function computes.
#
# The inputs are random, so each value is its own tag, whatever list or array it passes through.


Step = complex | str  # a factor, or the name of one of FUNCTIONS
FUNCTIONS: dict[str, Any] = {"Re": np.real, "conj": np.conj, "abs": np.abs}

_NAMES = {"conjugate": "conj", "absolute": "abs"}
_Tag = tuple[complex, complex]


@dataclass(frozen=True)
class Edge:
    """The value of a source, put through `steps` in turn, and then negated if `sign` is -1."""

    source: int
    steps: tuple[Step, ...] = ()
    sign: int = 1

    @property
    def is_zero(self) -> bool:
        return any(not isinstance(step, str) and abs(step) < ROUNDED_ZERO for step in self.steps)

    def then(self, step: Step) -> "Edge":
        if step == "abs":
            return Edge(self.source, (*self.steps, step))
        if not isinstance(step, str) and abs(step**2 - 1) < 1e-9:
            return replace(self, sign=self.sign * round(step.real))
        return replace(self, steps=(*self.steps, step))

    def carry(self, values: Any) -> Any:
        value = values[self.source]
        for step in self.steps:
            value = FUNCTIONS[step](value) if isinstance(step, str) else step * value
        return self.sign * value


@dataclass(frozen=True)
class Network:
    """Node i is input i, or the sum of `sums[i]`. An output that is always 0 has no edge."""

    inputs: int
    sums: dict[int, list[Edge]]
    outputs: list[Edge | None]
    batches: dict[int, int]  # sums that one array operation made have the same number here
    repeats: int  # multiplications that had been done before, on the same value


def recover(tape: Tape, operations: Iterable[Terms]) -> Network:
    inputs = np.array([args[0] for args in tape.inputs], dtype=complex)
    builder = _Builder(inputs)
    for terms in operations:
        builder.add(terms)
    outputs = [
        builder.edge_to(tag, "in its result") if any(tag) else None
        for tag in _tags(returned_values(tape))
    ]
    sums = _needed(builder.sums, outputs)
    return Network(inputs.shape[1], sums, outputs, builder.batches, builder.repeats)


def returned_values(tape: Tape) -> Pair:
    try:
        values: NDArray[Any] = np.array(tape.outputs)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "iufc" or values.ndim != 2 or not values.size:
        found = "None" if tape.outputs[0] is None else "something else"
        raise CannotFollow(f"it should return one sequence of numbers, but it returns {found}")
    if not np.isfinite(values).all():
        raise CannotFollow("its result holds NaN or infinity")
    return values.astype(complex)


def _tags(values: Pair) -> list[_Tag]:
    return list(zip(*values.tolist()))


class _Builder:
    def __init__(self, inputs: Pair) -> None:
        self.sums: dict[int, list[Edge]] = {}
        self.batches: dict[int, int] = {}
        self.repeats = 0
        self._inputs = inputs.shape[1]
        self._known: dict[_Tag, Edge] = {}
        # What a value can become with no operator: by `.real`, `.conj()` or a cast.
        self._derived: dict[_Tag, Edge] = {}
        self._imaginary_parts: set[_Tag] = set()
        self._products: set[_Tag] = set()
        for index, tag in enumerate(_tags(inputs)):
            self._name(tag, Edge(index))

    def add(self, terms: Terms) -> None:
        where = f"at {terms.place}"
        if terms.function and terms.function not in _NAMES:
            raise CannotFollow(f"it applies `{terms.function}` to the data, {where}")
        if np.any(terms.factors[0] != terms.factors[1]):
            raise CannotFollow(f"it multiplies data by data, {where}")
        edges: dict[int, list[Edge]] = {}
        for target, tag, factor in zip(terms.targets, _tags(terms.operands), terms.factors[0]):
            step = _NAMES.get(terms.function, complex(factor))
            edges.setdefault(int(target), []).append(self.edge_to(tag, where).then(step))
        results, batch = _tags(terms.results), len(self.sums)
        for target, every in edges.items():
            tag, parts = results[target], [edge for edge in every if not edge.is_zero] or every[:1]
            if len(parts) > 1:
                node = self._inputs + len(self.sums)
                self.sums[node], self.batches[node], parts = parts, batch, [Edge(node)]
            elif (
                terms.multiplies
                and abs(terms.factors[0][terms.targets == target][0] ** 2 - 1) > 1e-9
            ):
                self.repeats += tag in self._products
                self._products.add(tag)
            self._name(tag, parts[0])

    def edge_to(self, tag: _Tag, where: str) -> Edge:
        if edge := self._known.get(tag) or self._derived.get(tag):
            return edge
        if tag in self._imaginary_parts:
            raise CannotFollow(
                f"it works on real and imaginary parts separately, {where}, and a wire carries "
                "one complex number"
            )
        if tag[0] == tag[1]:
            raise CannotFollow(f"a constant is added to the data, {where}")
        raise CannotFollow(
            f"a value {where} was made by something other than adding and multiplying, such as "
            "rounding or a change of precision"
        )

    def _name(self, tag: _Tag, edge: Edge) -> None:
        a, b = tag
        self._known[tag] = edge
        self._derived[a.real, b.real] = edge.then("Re")
        self._derived[a.conjugate(), b.conjugate()] = edge.then("conj")
        # Exchanging the parts by hand is how careful code multiplies by ±j.
        self._derived[-1j * a, -1j * b] = edge.then(-1j)
        self._derived[1j * a, 1j * b] = edge.then(1j)
        self._imaginary_parts.add((a.imag, b.imag))


def _needed(sums: dict[int, list[Edge]], outputs: list[Edge | None]) -> dict[int, list[Edge]]:
    needed = {edge.source for edge in outputs if edge}
    for node in reversed(sums):
        if node in needed:
            needed.update(edge.source for edge in sums[node])
    return {node: edges for node, edges in sums.items() if node in needed}


def without_partial_sums(network: Network) -> Network:
    """`a + b + c` is one node, when nothing else uses `a + b`."""
    sums, outputs = network.sums, network.outputs
    uses = Counter(edge.source for edge in chain(*sums.values(), outputs) if edge)
    merged: dict[int, list[Edge]] = {}
    for node, edges in sums.items():
        merged[node] = []
        for edge in edges:
            if edge.source in merged and uses[edge.source] == 1 and not edge.steps:
                merged[node] += [inner.then(edge.sign) for inner in merged.pop(edge.source)]
            else:
                merged[node].append(edge)
    return replace(network, sums=merged)
