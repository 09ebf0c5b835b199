"""What a flow graph says of a function: its wiring, its counts and its wrong outputs."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from dftlib.show._explorer import Canvas, Explorer, quick_png, slider
from dftlib.show._flowgraph_drawing import Diagram, Names
from dftlib.show._flowgraph_layout import Side, Wiring, natural_side, rows, wire_up
from dftlib.show._plots import STYLE, WIDTH
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing._computation_graph import recover, returned_values
from dftlib.tracing._operation_count import all_terms, tally
from dftlib.tracing._tape import MakeArguments, Tape, fresh_rng, random_signal, record, three_inputs
from dftlib.transforms import dft

Transform = Callable[..., Any]

_ONLY_IF_REAL = "for real samples"


@dataclass(frozen=True)
class Circuit:
    wiring: Wiring
    tally: Tally
    repeats: int
    wrong: list[int]
    fault: str = ""  # what there is to add about real samples


def trace(f: Transform, draw: MakeArguments, against: Transform | None) -> Circuit:
    try:
        tape = record(f, three_inputs(draw))
        operations = all_terms(tape)
        network = recover(tape, operations)
        wiring = wire_up(network)
        _verify(wiring, tape)
    except CannotFollow as reason:
        name = getattr(f, "__name__", "this function")
        raise CannotFollow(f"The flow graph of {name} cannot be drawn: {reason}.") from None
    wrong = []
    if against:
        wrong = _differing(returned_values(tape), [against(*args) for args in tape.inputs])
    return Circuit(wiring, tally(operations), network.repeats, wrong)


def tried_on_real_samples(circuit: Circuit, f: Transform, against: Transform) -> Circuit:
    """A function that is right for complex samples may store its result in `np.zeros_like(x)`."""
    draw = random_signal(circuit.wiring.inputs, real=True)
    x = draw(fresh_rng())
    expected = against(x.copy())
    try:
        got = f(x.copy())
    except Exception as error:
        return replace(circuit, fault=f"It raises {type(error).__name__} {_ONLY_IF_REAL}")
    if not (wrong := _differing([got], [expected])):
        return circuit
    if _differing([got], [np.real(expected)]):
        return replace(trace(f, draw, against), fault=_ONLY_IF_REAL)
    # Traced afresh, a real part would be taken for the earlier sum that it equals.
    wiring = replace(circuit.wiring, outputs=[edge.then("Re") for edge in circuit.wiring.outputs])
    return replace(circuit, wiring=wiring, wrong=wrong, fault=_ONLY_IF_REAL)


def _verify(wiring: Wiring, tape: Tape) -> None:
    """Never show a graph that does not give the function's own results."""
    got = wiring.values(np.array([args[0] for args in tape.inputs]).T)[-1].T
    results = returned_values(tape)
    if not np.allclose(got, results, rtol=0, atol=1e-6 * np.abs(results).max()):
        raise CannotFollow(
            "the additions and multiplications that were seen do not give its result"
        )


def _differing(results: ArrayLike, references: ArrayLike) -> list[int]:
    """The outputs that are wrong in any run. Each argument has a row for each run."""
    got, expected = np.atleast_2d(results), np.asarray(references)
    if expected.shape != got.shape:
        return list(range(got.shape[1]))
    errors = np.abs(got - expected).max(axis=0)
    return [int(k) for k in np.flatnonzero(errors > 1e-9 * np.abs(expected).max())]


# `flowgraph`: the butterfly diagram that a function really computes.


_LONGEST = 64


def flowgraph(
    f: Callable[..., Any],
    n: int,
    *,
    against: Callable[..., Any] | None = dft,
    real: bool = False,
    natural: Side | None = None,
    names: Names = ("x", "X"),
) -> "FlowGraph":
    """Run `f` on `n` samples, and recover its flow graph. As a cell's last value, it is drawn.

    Outputs that differ from those of `against` are marked. `real` gives `f` real samples.
    `natural` is the side to draw in natural order, "inputs" or "outputs", and `names` label the
    two sides. Raises `CannotFollow`, with the reason, if `f` is not made of additions and
    multiplications by constants.
    """
    draw = random_signal(n, real)
    if n > _LONGEST:
        raise ValueError(f"a flow graph can be drawn up to N = {_LONGEST}, not {n}")
    if natural not in (None, "inputs", "outputs"):
        raise ValueError(f"natural must be 'inputs' or 'outputs', not {natural!r}")
    with warnings.catch_warnings(action="ignore", category=np.exceptions.ComplexWarning):
        circuit = trace(f, draw, against)
        if against and not circuit.wrong and not real:
            circuit = tried_on_real_samples(circuit, f, against)
    layout = rows(circuit.wiring, natural or natural_side(circuit.wiring))
    return FlowGraph(circuit, Diagram(circuit.wiring, layout, names))


class FlowGraph:
    """`stages` is their number, `tally` the counts, and `wrong` lists the outputs that are."""

    def __init__(self, circuit: Circuit, diagram: Diagram) -> None:
        self._wiring, self._diagram = circuit.wiring, diagram
        self.stages, self.tally, self.wrong = len(self._wiring.stages), circuit.tally, circuit.wrong
        self._repeats, self._fault = circuit.repeats, circuit.fault
        self._inches = 0.9 + self._diagram.height * (0.38 if self._diagram.height <= 9 else 0.31)

    def matrix(self) -> NDArray[np.complex128]:
        """The graph multiplied out: column n is what it makes of an impulse at n."""
        return self._wiring.values(np.eye(self._wiring.inputs))[-1]

    def draw(self, ax: Axes, stage: int | None = None, x: ArrayLike | None = None) -> None:
        """Draw on `ax`. `stage`, from 1, is picked out; `x` puts its values on the wires."""
        if stage is not None and not 0 <= stage <= self.stages:
            raise ValueError(f"stage must be from 0, the input, to {self.stages}, not {stage}")
        self._diagram.paint(ax, stage, None if x is None else self._samples(x), self.wrong)

    def step(self, x: ArrayLike | None = None) -> Explorer:
        """Show an explorer that takes `x`, or 1, 2, 3 ..., through the graph a stage at a time."""
        samples = self._samples(np.arange(1, self._wiring.inputs + 1) if x is None else x)
        if not self.stages:
            raise ValueError("this graph has no stage to step through")

        def draw(ax: Axes, stage: int) -> str:
            self.draw(ax, stage, samples)
            where = f"Stage {stage} of {self.stages}" if stage else "The input"
            return f"{where}. In all: {self._counts()}"

        control = {"stage": slider(0, self.stages, start=1)}
        explorer = Explorer(
            draw, Canvas([1.0], self._inches - 0.3), control, None, ahead=self.stages < 10
        )
        display(explorer)
        return explorer

    def _samples(self, x: ArrayLike) -> NDArray[np.complex128]:
        samples = np.asarray(x, dtype=complex)
        if samples.shape != (self._wiring.inputs,):
            raise ValueError(
                f"x must hold {self._wiring.inputs} samples, not shape {samples.shape}"
            )
        return samples

    def _counts(self) -> str:
        free = self.tally.multiplications - self.tally.nontrivial
        notes = [f"{free} by ±j"] * bool(free) + [f"{self._repeats} repeated"] * bool(self._repeats)
        return (
            f"{_some(self.tally.additions, 'addition')}, "
            f"{_some(self.tally.multiplications, 'multiplication')}"
            + (f" ({', '.join(notes)})" if notes else "")
        )

    def __repr__(self) -> str:
        counts = f"N = {self._wiring.inputs}: {_some(self.stages, 'stage')}, {self._counts()}"
        wrong = f"{_some(len(self.wrong), 'output')} wrong" if self.wrong else ""
        verdict = f"{wrong} {self._fault}".strip()
        return f"{counts}. {verdict}" if verdict else counts

    def _repr_png_(self) -> bytes:
        with mpl.rc_context(STYLE):
            figure = Figure(figsize=(min(WIDTH, 3.6 + 1.6 * self.stages + 1.2), self._inches))
            ax = figure.subplots()
            self.draw(ax)
            ax.set_title(repr(self), wrap=True)
            agg = FigureCanvasAgg(figure)
            agg.draw()  # `savefig` would draw it twice
        return quick_png(np.asarray(agg.buffer_rgba()))


def _some(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
