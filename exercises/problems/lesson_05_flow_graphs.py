"""Pencil problems for lesson 5: the flow graphs of the radix-2 FFT."""

import math
from collections.abc import Mapping, Sequence

from dftlib.problems import Problem, RandomNumbers, Vector, kind, svg_figure, table, tex

Place = tuple[int, int]  # in a flow graph: the stage, from 1, and the row, from 0 at the top

_ROOT_2 = math.sqrt(2)
_HOW_TO_READ = (
    "Numbers flow from left to right. A dot adds what reaches it, a dashed line changes the sign, "
    "and an arrow multiplies by a twiddle factor."
)
_WHAT_TO_FIND = (
    "Find the values at the boxes A, B and C, in that order, each in the form $a + jb$. "
    "A box holds the value that leaves the dot on its left, before any arrow that follows."
)


def _reversed_bits(n: int, bits: int) -> int:
    return int(f"{n:0{bits}b}"[::-1], 2)


def _join(name: str, top: complex, sign: int, bottom: complex, twiddle: complex = 1) -> str:
    """One output of a butterfly, worked out, as a displayed equation."""
    factor = "" if twiddle == 1 else rf"{tex(twiddle, brackets=True)} \cdot "
    numbers = f"{tex(top)} {'+' if sign > 0 else '-'} {factor}{tex(bottom, brackets=True)}"
    return f"$${name} = {numbers} = {tex(top + sign * twiddle * bottom)}$$"


def _label(x: int, y: int, words: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" font-size="13" {style}>{words}</text>'


def _flow_graph(
    bits: int,
    in_time: bool,
    *,
    boxes: Mapping[Place, str] | None = None,
    arrows: Mapping[Place, str] | None = None,
) -> str:
    """Draw the FFT of 2**bits points, by decimation in time or else in frequency.

    `boxes` puts letters on the wires that leave some dots. `arrows` puts letters on some twiddles,
    and hides the powers of them all.
    """
    N = 2**bits
    width, gap, pitch = (80, 84, 31) if bits == 3 else (76, 50, 24)  # butterfly, wire and row
    end = 62 + bits * (width + gap) - gap + (56 if boxes else 20)
    y = [42 + pitch * row for row in range(N)]
    solid: list[str] = []
    dashed: list[str] = []
    marks: list[str] = []
    for row in range(N):
        mixed = _reversed_bits(row, bits)
        marks.append(_label(40, y[row] + 4, f"x[{mixed if in_time else row}]", "end"))
        marks.append(_label(end + 5, y[row] + 4, f"X[{row if in_time else mixed}]", "start"))
        solid.append(f"M45 {y[row]}H62")
    for stage in range(1, bits + 1):
        span = 2 ** (stage - 1) if in_time else N >> stage
        left = 62 + (stage - 1) * (width + gap)
        right = left + width
        marks.append(_label(left + width // 2, 18, f"stage {stage}"))
        for row in range(N):
            is_bottom = bool(row & span)
            (dashed if is_bottom else solid).append(f"M{left} {y[row]}H{right}")
            solid.append(f"M{left} {y[row]}L{right} {y[row ^ span]}")
            solid.append(f"M{right} {y[row]}H{right + gap if stage < bits else end}")
            marks.append(f'<circle cx="{right}" cy="{y[row]}" r="3.5"/>')
            if is_bottom and (power := row % span * N // (2 * span)):
                x = (left if in_time else right + gap) - 24
                marks.append(f'<path d="M{x - 5} {y[row] - 4}l10 4l-10 4z"/>')
                if arrows is None:
                    words = f'W<tspan dy="-5" font-size="10">{power}</tspan>'
                    marks.append(_label(x, y[row] - 7, words))
                elif letter := arrows.get((stage, row)):
                    marks.append(_label(x, y[row] - 6, letter, style='font-weight="bold"'))
            if letter := (boxes or {}).get((stage, row)):
                box = f'x="{right + 16}" y="{y[row] - 10}" width="20" height="20"'
                marks.append(f'<rect {box} fill="white" stroke="black"/>')
                marks.append(_label(right + 26, y[row] + 5, letter, style='font-weight="bold"'))
    lines = (
        f'<path d="{"".join(solid)}" fill="none" stroke="black"/>'
        f'<path d="{"".join(dashed)}" fill="none" stroke="black" stroke-dasharray="5 4"/>'
    )
    marked = "; ".join(
        f"{letter} is the {'output' if boxes else 'twiddle'} of stage {stage} in row {row}"
        for (stage, row), letter in (boxes or arrows or {}).items()
    )
    form = "time" if in_time else "frequency"
    description = f"The {N}-point flow graph for decimation in {form}. With row 0 on top, {marked}"
    return svg_figure(lines + "".join(marks), end + 46, y[-1] + 16, description)


@kind("Marked wires in a DIT flow graph", lesson="5", book=["3.1"])
def wires_of_dit_flow_graph(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(8)]
    rows = [rng.choice([1, 3]), rng.choice([5, 7]), rng.choice([2, 6])]
    sign_a, sign_b, sign_c = (1 if row in (1, 5, 2) else -1 for row in rows)

    def first_stage(inputs: Sequence[int]) -> list[int]:
        return [inputs[top] + sign * inputs[top + 1] for top in (0, 2, 4, 6) for sign in (1, -1)]

    def wires(u: Sequence[int], twiddle: complex) -> list[complex]:
        last = u[0] - u[2] + sign_c * twiddle * (u[4] - u[6])
        return [u[1] + sign_a * twiddle * u[3], u[5] + sign_b * twiddle * u[7], last]

    u = first_stage([x[_reversed_bits(row, 3)] for row in range(8)])
    if not all([*u, u[0] - u[2], u[4] - u[6]]):
        return None
    butterflies = "\n\n".join(
        _join(f"u_{2 * i + half} = x[{n}] {'+-'[half]} x[{n + 4}]", x[n], 1 - 2 * half, x[n + 4])
        for i, n in enumerate([0, 2, 1, 3])
        for half in (0, 1)
    )
    return Problem(
        question=rf"""
            This is the flow graph of an 8-point FFT by decimation in time. {_HOW_TO_READ}
            Here $W = e^{{-j2\pi/8}}$.

            {_flow_graph(3, True, boxes=dict(zip(zip([2, 2, 3], rows), "ABC")))}

            The signal, in natural order from $x[0]$ to $x[7]$, is ${tex(x)}$.
            {_WHAT_TO_FIND}
        """,
        answer=Vector(wires(u, -1j), rectangular=True),
        steps={
            "Do the butterflies of the first stage.": f"""
                Number the rows from 0 at the top, and write $u_0$ to $u_7$ for this stage's
                outputs. The inputs are in bit-reversed order. Each butterfly gives a sum and a
                difference.

                {butterflies}
            """,
            "Follow the second stage to the wires A and B.": f"""
                A comes from $u_1$ and $u_3$, and B from $u_5$ and $u_7$. In both butterflies the
                lower input is first multiplied by $W^2 = -j$. The product is added for the upper
                output, and subtracted for the lower one.

                {_join("A", u[1], sign_a, u[3], -1j)}

                {_join("B", u[5], sign_b, u[7], -1j)}

                A is bin {rows[0]} of the DFT of the even samples, and B is bin {rows[1] - 4} of the
                DFT of the odd samples.
            """,
            "Follow the last two stages to the wire C.": f"""
                C needs rows 2 and 6 after stage 2. Call them $v_2$ and $v_6$.

                {_join("v_2 = u_0 - u_2", u[0], -1, u[2])}

                {_join("v_6 = u_4 - u_6", u[4], -1, u[6])}

                Stage 3 multiplies $v_6$ by $W^2 = -j$, and {"adds" if sign_c > 0 else "subtracts"}
                the product.

                {_join(f"C = X[{rows[2]}]", u[0] - u[2], sign_c, u[4] - u[6], -1j)}
            """,
        },
        slips={
            "You have put the samples into the rows in natural order. Read the labels on the left, "
            "which are in bit-reversed order.": wires(first_stage(x), -1j),
            "Every imaginary part has the wrong sign. Check that you took $W^2$ as $-j$, and that "
            "only the dashed lines change a sign.": wires(u, 1j),
            "You have left out the arrows. Each multiplies the value on its wire before the "
            "butterfly uses it.": wires(u, 1),
        },
        given={"x": x, "rows": rows},
    )


@kind("Marked wires in a DIF flow graph", lesson="5", book=["3.3", "3.3.1"])
def wires_of_dif_flow_graph(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(8)]
    rows = [rng.choice([4, 6]), rng.choice([5, 7]), rng.choice([2, 3])]
    sign_a, sign_b, sign_c = (1 if row in (4, 5, 2) else -1 for row in rows)
    s, d = [x[n] + x[n + 4] for n in range(4)], [x[n] - x[n + 4] for n in range(4)]
    if not all([*s, *d, s[0] - s[2], s[1] - s[3]]) or abs(d[1]) == abs(d[3]):
        return None
    A, C = d[0] - sign_a * 1j * d[2], s[0] - s[2] - sign_c * 1j * (s[1] - s[3])
    upper, lower = d[1] * (1 - 1j), d[3] * (-1 - 1j)  # twiddled, times the square root of 2
    B, plus = (upper + sign_b * lower) / _ROOT_2, "+" if sign_b > 0 else "-"
    butterflies = "\n\n".join(
        _join(f"{name}[{n}] = x[{n}] {symbol} x[{n + 4}]", x[n], sign, x[n + 4])
        for name, symbol, sign in [("s", "+", 1), ("d", "-", -1)]
        for n in range(4)
    )
    return Problem(
        question=rf"""
            This is the flow graph of an 8-point FFT by decimation in frequency. {_HOW_TO_READ}
            Here $W = e^{{-j2\pi/8}}$.

            {_flow_graph(3, False, boxes=dict(zip(zip([2, 2, 3], rows), "ABC")))}

            The signal, from $x[0]$ to $x[7]$, is ${tex(x)}$.
            {_WHAT_TO_FIND}
        """,
        answer=Vector([A, B, C], rectangular=True),
        steps={
            "Do the butterflies of the first stage.": f"""
                The top four rows get the sums $s[n]$ of the two halves of the signal, and the
                bottom four get their differences $d[n]$.

                {butterflies}
            """,
            "Twiddle the differences, and follow them to the wires A and B.": rf"""
                Each $d[n]$ is multiplied by $W^n$. Stage 2 then adds for the upper output of a
                butterfly, and subtracts for the lower one. A comes from $d[0]$ and $d[2]$, with
                $W^2 = -j$.

                {_join("A", d[0], sign_a, d[2], -1j)}

                B comes from $d[1]$ and $d[3]$, with $W^1 = (1 - j)/\sqrt{{2}}$ and
                $W^3 = (-1 - j)/\sqrt{{2}}$.

                $$d[1]\,W^1 = \frac{{{tex(upper)}}}{{\sqrt{{2}}}}$$

                $$d[3]\,W^3 = \frac{{{tex(lower)}}}{{\sqrt{{2}}}}$$

                $$B = \frac{{({tex(upper)}) {plus} ({tex(lower)})}}{{\sqrt{{2}}}}
                = \frac{{{tex(upper + sign_b * lower)}}}{{\sqrt{{2}}}} \approx {tex(B)}$$
            """,
            "Follow the sums through the last two stages to the wire C.": f"""
                C needs the two differences that stage 2 makes from the sums.

                {_join("s[0] - s[2]", s[0], -1, s[2])}

                {_join("s[1] - s[3]", s[1], -1, s[3])}

                The second is multiplied by $W^2 = -j$, and stage 3
                {"adds" if sign_c > 0 else "subtracts"} the product.

                {_join(f"C = X[{4 - 2 * sign_c}]", s[0] - s[2], sign_c, s[1] - s[3], -1j)}
            """,
        },
        slips={
            "Every imaginary part has the wrong sign. The angle of $W$ is negative, so $W^2$ is "
            "$-j$.": [each.conjugate() for each in (A, B, C)],
            "You have taken the first stage's differences the wrong way round. The dashed line "
            "changes the sign of the lower input.": [-A, -B, C],
            r"Your B is too large. The twiddles $W^1$ and $W^3$ have the magnitude 1, so each has "
            r"a factor $1/\sqrt{2}$.": [A, B * _ROOT_2, C],
        },
        given={"x": x, "rows": rows},
    )


@kind("The twiddles missing from a flow graph", lesson="5", book=["3.1", "3.3", "3.3.2"])
def missing_twiddles_of_flow_graph(rng: RandomNumbers) -> Problem | None:
    in_time = rng.choice([True, False])
    chosen = [(8, k) for k in rng.sample(range(1, 8), 2)]  # each is a span, and k in its block
    chosen += [*((4, k) for k in rng.sample(range(1, 4), 2)), (2, 1)]
    chosen = rng.shuffled(chosen)
    stages = {span: span.bit_length() if in_time else 5 - span.bit_length() for span in (2, 4, 8)}
    places = [
        (stages[span], 2 * span * rng.integer(0, 8 // span - 1) + span + k) for span, k in chosen
    ]
    powers = [k * 8 // span for span, k in chosen]
    form, side = ("time", "before") if in_time else ("frequency", "after")
    strides = sorted((stage, span, 8 // span) for span, stage in stages.items())
    lines = [
        rf"- Arrow {letter} belongs to stage {stages[span]} and has $k = {k}$, so "
        rf"${letter} = {k} \cdot {8 // span} = {power}$."
        for letter, (span, k), power in zip("pqrst", chosen, powers)
    ]
    listed = "\n".join(lines)
    return Problem(
        question=rf"""
            This is the flow graph of a 16-point FFT by decimation in {form}. {_HOW_TO_READ}
            Multiplications by 1 are not drawn.

            {_flow_graph(4, in_time, arrows=dict(zip(places, "pqrst")))}

            The arrows' twiddles are not shown, but five arrows have a letter just above them.
            The arrow marked p multiplies by $W_{{16}}^p$, where
            $W_{{16}} = e^{{-j2\pi/16}}$, and likewise for the other letters. Find the
            exponents $p, q, r, s, t$, each from 0 to 7.
        """,
        answer=Vector(powers),
        steps={
            "Find the span and the stride of each stage.": rf"""
                In decimation in {form}, a twiddle comes just {side} its butterfly, on the lower
                row. The span is the distance between the butterfly's two rows. A block is a group
                of butterflies that overlap, so it has twice as many rows as the span. Butterfly $k$
                of a block has the twiddle
                $W_{{2\,\text{{span}}}}^k$. As a power of $W_{{16}}$, its
                exponent is $k$ times the stride, which is $16/(2\,\text{{span}})$.

                {table([("Stage", "Span", "Stride"), *strides])}

                Stage {1 if in_time else 4} has a span of 1, and all its twiddles are 1.
            """,
            "Find each arrow's place in its block, and multiply by the stride.": f"""
                Count down the lower half of the block, from $k = 0$. That first row has the twiddle
                1 and no arrow, so the first arrow has $k = 1$.

                {listed}
            """,
        },
        slips={
            "You have given each twiddle as a power of its own stage's $W$. To make it a power of "
            "$W_{16}$, multiply the exponent by the stride.": [k for _, k in chosen],
            "You have counted the arrows in each block from 0. The twiddle with $k = 0$ is 1, and "
            "has no arrow.": [(k - 1) * 8 // span for span, k in chosen],
            "You have multiplied by the span. The step between exponents is the stride, which is "
            "smallest where the span is largest.": [k * span for span, k in chosen],
        },
        given={"form": form, "places": places},
    )
