"""Recover the network of sums that a linear function computes.

The inputs are random, so each value is its own tag, whatever list or array it passes through.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing.tape import CannotFollow, Tape
from dftlib.tracing.terms import ROUNDED_ZERO, Pair, Terms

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
