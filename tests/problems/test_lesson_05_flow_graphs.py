"""Independent computations for the pencil problems on the flow graphs of lesson 5."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.fft import fft, ifft
from support.problems import Expected, References, check_against

from dftlib.problems._kinds import course_kinds
from dftlib.transforms.radix2 import bit_reversal

reference = References()


@reference
def wires_of_dit_flow_graph(x, rows):
    after_one = np.concatenate([fft(x[n::4]) for n in bit_reversal(4)])
    after_two = np.concatenate([fft(x[::2]), fft(x[1::2])])
    answer = [*after_two[rows[:2]], fft(x)[rows[2]]]
    return Expected(answer, shown=[*after_one, *after_two[[2, 6]], *answer], unstated=("rows",))


@reference
def wires_of_dif_flow_graph(x, rows):
    # Work backwards from the outputs: the last stage is four 2-point DFTs.
    outputs = fft(x)[bit_reversal(8)]
    after_two = ifft(outputs.reshape(4, 2)).ravel() / [1, 1, 1, -1j, 1, 1, 1, -1j]
    answer = [*after_two[rows[:2]], outputs[rows[2]]]
    after_one = fft(np.reshape(x, (2, 4)), axis=0).ravel()
    return Expected(answer, shown=[*after_one, *after_two[2:4], *answer], unstated=("rows",))


@reference
def missing_twiddles_of_flow_graph(form, places):
    # Unwind the recursion. The DIF graph is the DIT graph read from right to left.
    def twiddles(rows, stage):
        if len(rows) == 1:
            return {}
        top, bottom = np.split(rows, 2)
        own = {(stage, row): np.exp(-2j * np.pi * k / len(rows)) for k, row in enumerate(bottom)}
        inner = stage - 1 if form == "time" else stage + 1
        return own | twiddles(top, inner) | twiddles(bottom, inner)

    found = twiddles(np.arange(16), 4 if form == "time" else 1)
    powers = [round(-np.angle(found[place]) * 16 / (2 * np.pi)) for place in places]
    return Expected(powers, shown=powers, unstated=("places",))


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def run_drawing(problem, x, N, power_of):
    """Send x through the lines, arrows and labels of the figure, as a reader would.

    Return the outputs in the order of their labels, and the value at each boxed letter.
    """
    svg = ElementTree.fromstring(b64decode(re.search(r"base64,([^)]*)", problem.statement)[1]))
    texts = [
        ("".join(e.itertext()), int(e.get("x")), int(e.get("y")))
        for e in svg
        if e.get("x") and e.text
    ]
    paths = [e for e in svg if e.tag.endswith("path")]
    steps = []  # each is where it starts, where it ends, and its factor
    for path, sign in zip(paths[:2], (1, -1)):
        for x0, y0, x1, y1 in re.findall(r"M(\d+) (\d+)[HL](\d+) ?(\d*)", path.get("d")):
            steps.append([(int(x0), int(y0)), (int(x1), int(y1 or y0)), sign])

    def wire_at(x, y):
        return next(s for s in steps if s[0][1] == s[1][1] == y and s[0][0] < x < s[1][0])

    for arrow in paths[2:]:
        left, top = map(int, re.match(r"M(\d+) (\d+)", arrow.get("d")).groups())
        words = [w for w, a, b in texts if a == left + 5 and 0 < top + 4 - b < 10]
        wire_at(left, top + 4)[2] *= np.exp(-2j * np.pi * power_of(words) / N)
    values = {(45, y - 4): x[int(words[2:-1])] for words, _, y in texts if words[:2] == "x["}
    for start, end, factor in sorted(steps):
        values[end] = values.get(end, 0) + factor * values[start]
    outputs = {int(w[2:-1]): values[a - 5, b - 4] for w, a, b in texts if w[:2] == "X["}
    boxed = {w: values[wire_at(a, b - 5)[0]] for w, a, b in texts if w in ("A", "B", "C")}
    return [outputs[k] for k in range(N)], [boxed[letter] for letter in sorted(boxed)]


@pytest.mark.parametrize("name", ["wires_of_dit_flow_graph", "wires_of_dif_flow_graph"])
def test_the_drawn_graph_computes_the_dft_and_the_marked_values(name):
    for seed in range(20):
        problem = course_kinds()[name].draw(str(seed))
        x = problem.given["x"]
        outputs, boxed = run_drawing(problem, x, 8, lambda words: int(words[0][1:]))
        assert np.allclose(outputs, fft(x))
        assert np.allclose(boxed, problem.answer.value)


def test_the_missing_twiddles_complete_the_drawn_graph():
    x = np.random.default_rng(0).standard_normal(16)
    for seed in range(20):
        problem = course_kinds()["missing_twiddles_of_flow_graph"].draw(str(seed))
        # The arrows are drawn stage by stage, from the top down.
        by_stage = [[4] * 4, [2, 4, 6] * 2, [*range(1, 8)]]
        powers = iter(np.concatenate(by_stage[:: 1 if problem.given["form"] == "time" else -1]))
        lettered = {}

        def power_of(words, powers=powers, lettered=lettered):
            power = next(powers)
            lettered.update(dict.fromkeys(words, power))
            return power

        assert np.allclose(run_drawing(problem, x, 16, power_of)[0], fft(x))
        assert [lettered[letter] for letter in "pqrst"] == problem.answer.value
