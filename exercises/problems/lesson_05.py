"""Pencil problems for lesson 5: the radix-2 FFT, its flow graphs and its cost."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from dftlib.problems import (
    Expression,
    Problem,
    RandomNumbers,
    Vector,
    kind,
    svg_figure,
    tex,
    tex_sum,
)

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


def _complex_integer(rng: RandomNumbers, largest: int) -> complex:
    return complex(rng.nonzero(largest), rng.nonzero(largest))


def _join(name: str, top: complex, sign: int, bottom: complex, twiddle: complex = 1) -> str:
    """One output of a butterfly, worked out, as a displayed equation."""
    factor = "" if twiddle == 1 else rf"{tex(twiddle, brackets=True)} \cdot "
    numbers = f"{tex(top)} {'+' if sign > 0 else '-'} {factor}{tex(bottom, brackets=True)}"
    return f"$${name} = {numbers} = {tex(top + sign * twiddle * bottom)}$$"


def _paragraphs(lines: Sequence[str]) -> str:
    return "\n\n".join(lines)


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


@kind("Joining two half-length DFTs", lesson="5", book=["3.1"])
def join_two_half_dfts(rng: RandomNumbers) -> Problem | None:
    e, o = _complex_integer(rng, 6), _complex_integer(rng, 5)
    even = [rng.nonzero(9), e, rng.nonzero(9), e.conjugate()]
    odd = [rng.nonzero(9), o, rng.nonzero(9), o.conjugate()]
    k, last = rng.choice([1, 3]), rng.choice([2, 6])
    direction = 1 - 1j if k == 1 else -1 - 1j  # the twiddle, times the square root of 2
    halved = direction * odd[k] / 2
    if int(o.real + o.imag) % 2 or abs(o.real) == abs(o.imag):
        return None
    sign, twiddled = 1 if last == 2 else -1, halved * _ROOT_2
    X = [even[k] + twiddled, even[k] - twiddled, even[2] - sign * 1j * odd[2]]
    mirrored = direction.conjugate() * odd[k] / _ROOT_2
    top, product = tex(even[k], brackets=True), rf"\sqrt{{2}} \cdot ({tex(halved)})"
    return Problem(
        question=rf"""
            A signal has 8 samples. The 4-point DFTs of its even samples $x[0], x[2], x[4], x[6]$
            and of its odd samples $x[1], x[3], x[5], x[7]$ are

            $$E = {tex(even)},$$

            $$O = {tex(odd)}.$$

            Find the bins $X[{k}]$, $X[{k + 4}]$ and $X[{last}]$ of its 8-point DFT, in that order.
            Give each in the form $a + jb$. No DFT is scaled, bins are counted from 0,
            and $W_8 = e^{{-j2\pi/8}}$.
        """,
        answer=Vector(X, rectangular=True),
        steps={
            "Write the butterfly's two equations.": r"""
                The short DFTs repeat every 4 bins, and $W_8^{k+4} = -W_8^k$. So for $k = 0$ to 3,

                $$X[k] = E[k] + W_8^k\,O[k],$$

                $$X[k+4] = E[k] - W_8^k\,O[k].$$
            """,
            "Multiply by the twiddle for the two odd bins.": rf"""
                The twiddle has the magnitude 1 and the angle $-{45 * k}^\circ$, so
                $W_8^{{{k}}} = ({tex(direction)})/\sqrt{{2}}$.

                $$W_8^{{{k}}}\,O[{k}]
                = \frac{{({tex(direction)}) \cdot ({tex(odd[k])})}}{{\sqrt{{2}}}}
                = \frac{{{tex(2 * halved)}}}{{\sqrt{{2}}}} = {product}$$
            """,
            "Add and subtract, to get both odd bins.": rf"""
                The one product serves both bins.

                $$X[{k}] = {top} + {product} \approx {tex(X[0])}$$

                $$X[{k + 4}] = {top} - {product} \approx {tex(X[1])}$$
            """,
            "Find the even bin from its own butterfly.": f"""
                Bin {last} is the {"sum" if sign > 0 else "difference"} in the butterfly with
                $k = 2$, whose twiddle is $W_8^2 = -j$.

                {_join(f"X[{last}]", even[2], sign, odd[2], -1j)}
            """,
        },
        slips={
            "You have left out the twiddles. The odd samples come one step later than the even "
            "ones, so $O[k]$ must be multiplied by $W_8^k$.": [
                even[k] + odd[k],
                even[k] - odd[k],
                even[2] + sign * odd[2],
            ],
            "Your twiddles turn the wrong way. The angle of $W_8$ is negative.": [
                even[k] + mirrored,
                even[k] - mirrored,
                X[2].conjugate(),
            ],
            "You have used powers of $W_4$. The twiddles belong to the long DFT, so they are "
            "powers of $W_8$.": [
                even[k] + (-1j) ** k * odd[k],
                even[k] - (-1j) ** k * odd[k],
                even[2] - sign * odd[2],
            ],
        },
        given={"even": even, "odd": odd, "bins": [k, k + 4, last]},
    )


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
    butterflies = [
        _join(f"u_{2 * i + half} = x[{n}] {'+-'[half]} x[{n + 4}]", x[n], 1 - 2 * half, x[n + 4])
        for i, n in enumerate([0, 2, 1, 3])
        for half in (0, 1)
    ]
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

                {_paragraphs(butterflies)}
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


@kind("Counting the operations of an FFT", lesson="5", book=["3.1"])
def radix2_operation_counts(rng: RandomNumbers) -> Problem | None:
    bits = rng.integer(8, 12)
    N = 2**bits
    L = rng.integer(N // 2 + 5, N - 5)
    products, additions = N // 2 * bits, N * bits
    ratio, relation = N * L / products, r"\approx" if 100 * N * L % products else "="
    return Problem(
        question=f"""
            A signal of {L} samples is padded with zeros to the next power of two, $N$, and
            transformed by a radix-2 FFT. Count every twiddle as one complex multiplication, even if
            it is 1, and count a subtraction as an addition.

            The direct sum could give the same $N$ bins. It would skip the added zeros, so each bin
            would take {L} complex multiplications, one for each of the original samples.

            Find $N$, then the FFT's number of complex multiplications, and then its number of
            complex additions. Lastly, divide the direct sum's number of multiplications by the
            FFT's, and give that ratio to within 0.5.
        """,
        answer=Vector([N, products, additions, ratio], within=0.5),
        steps={
            "Find the length and the number of stages.": rf"""
                The length {L} lies between the powers of two {N // 2} and {N}, so
                $N = {N} = 2^{{{bits}}}$. Each stage doubles the length of the DFTs, so there are
                $\log_2 N = {bits}$ stages.
            """,
            "Count the butterflies, and their operations.": rf"""
                Each stage has $N/2$ butterflies. A butterfly makes one multiplication, so the
                number of multiplications is

                $$\frac{{N}}{{2}}\log_2 N = {N // 2} \cdot {bits} = {products}.$$

                It also makes two additions, so the number of additions is

                $$N\log_2 N = {N} \cdot {bits} = {additions}.$$
            """,
            "Compare with the direct sum.": rf"""
                The direct sum makes ${N} \cdot {L} = {N * L}$ multiplications, so the ratio is

                $$\frac{{{N * L}}}{{{products}}} {relation} {tex(ratio)}.$$

                The FFT is far cheaper, even though it spends some of its work on zeros.
            """,
        },
        slips={
            "You have counted a multiplication for every output of a stage. One product serves "
            "both outputs of a butterfly.": [N, additions, additions, ratio / 2],
            "A butterfly makes two additions, since its subtraction counts as one.": [
                N,
                products,
                products,
                ratio,
            ],
            "You have counted $N^2$ multiplications for the direct sum. Here it skips the "
            "added zeros.": [N, products, additions, N * N / products],
        },
        given={"L": L},
    )


@kind("A formula for the cost of an FFT", lesson="5", book=["3.1"])
def radix2_cost_formula(rng: RandomNumbers) -> Problem | None:
    multiply, add, move = rng.integer(5, 24), rng.integer(2, 4), rng.integer(2, 16)
    butterfly = multiply + 2 * add + move
    leading = rf"{tex(Fraction(butterfly, 2))}N\log_2 N"
    formula = f"{leading} - {multiply}N + {multiply}"

    def typed(cycles: int, skipped: str) -> str:
        return f"({cycles}/2) N log2(N) - {multiply}({skipped})"

    return Problem(
        question=f"""
            A processor runs a radix-2 FFT of $N$ points, where $N$ is a power of two. A complex
            multiplication takes {multiply} clock cycles, and a complex addition or subtraction
            takes {add}. Each butterfly also spends {move} cycles on reading and writing memory.

            The program skips the multiplication in every butterfly whose twiddle is $W_N^0 = 1$,
            and skips nothing else. Find a formula in $N$ for the number of cycles that it takes.
        """,
        answer=Expression(typed(butterfly, "N - 1"), formula, N=[2, 4, 8, 16, 64, 1024]),
        steps={
            "Find the cost if nothing is skipped.": rf"""
                A butterfly has one multiplication, two additions, and its use of memory. In cycles,
                that is

                $${multiply} + 2 \cdot {add} + {move} = {butterfly}.$$

                There are $\log_2 N$ stages of $N/2$ butterflies, which would take ${leading}$
                cycles.
            """,
            "Count the butterflies whose twiddle is 1.": r"""
                Each time that two short DFTs are joined, just one butterfly has $k = 0$, and so the
                twiddle 1. The first stage makes $N/2$ such joins, the second makes $N/4$, and the
                last makes one. Each join leaves one DFT fewer, and we go from $N$ single samples to
                one DFT, so the joins add up to

                $$\frac{N}{2} + \frac{N}{4} + \dots + 1 = N - 1.$$
            """,
            "Subtract the cycles that are saved.": f"""
                Each of those butterflies saves {multiply} cycles, so we subtract
                ${multiply}(N - 1)$:

                $${formula}.$$

                As a check, $N = 2$ gives ${butterfly} - {2 * multiply} + {multiply}
                = {butterfly - multiply}$, which is one butterfly with no multiplication.
            """,
        },
        slips={
            "You have skipped only the first stage's multiplications. Every later stage has some "
            "twiddles of 1 too.": typed(butterfly, "N/2"),
            "You have skipped one multiplication in each stage. There is one in each block of each "
            "stage.": typed(butterfly, "log2(N)"),
            "You have counted one addition for each butterfly. It has a subtraction too.": typed(
                butterfly - add, "N - 1"
            ),
            "You have skipped one multiplication too many. Try your formula with $N = 2$, which "
            "has a single butterfly.": typed(butterfly, "N"),
        },
        given={"multiply": multiply, "add": add, "move": move},
    )


@kind("Bit-reversed order", lesson="5", book=["3.1", "3.3.2"])
def bit_reversed_positions(rng: RandomNumbers) -> Problem | None:
    n, p = rng.sample(range(3, 32), 2)  # each has a leading zero, which is easily forgotten
    position, k = _reversed_bits(n, 6), _reversed_bits(p, 6)
    partner = _reversed_bits(64 - k, 6)
    if position in (n, p) or k == p or partner == 64 - k or min(map(int.bit_count, (n, p))) < 2:
        return None
    short_n, short_p = (_reversed_bits(each, each.bit_length()) for each in (n, p))

    def working(number: int) -> str:
        bits = f"{number:06b}"
        worth = [32 >> i for i, bit in enumerate(bits[::-1]) if bit == "1"]
        return (
            f"In six bits, {number} is `{bits}`. Written backwards, that is `{bits[::-1]}`, which "
            f"is worth\n\n$${tex_sum(worth)} = {sum(worth)}.$$"
        )

    return Problem(
        question=f"""
            Two 64-point radix-2 FFTs work in place. Each uses an array whose positions are
            numbered from 0. Find these three numbers, in this order.

            - The first uses decimation in time, and leaves its bins in natural order. Before the
            first stage, which position holds the sample $x[{n}]$?
            - The second uses decimation in frequency, and takes its samples in natural order. After
            the last stage, position {p} holds the bin $X[k]$. What is $k$?
            - The second FFT's signal is real. At which position is the conjugate-symmetric bin,
            which must equal $X^*[k]$?
        """,
        answer=Vector([position, k, partner]),
        steps={
            "Reverse the bits of the sample's index.": f"""
                Decimation in time needs its input in bit-reversed order. Since $64 = 2^6$, an index
                has six bits, including any zeros in front. {working(n)}
            """,
            "Reverse the bits of the position.": f"""
                Decimation in frequency leaves its output in bit-reversed order. Reversing twice
                changes nothing, so the same rule takes a position to its bin. {working(p)}
            """,
            "Find the conjugate-symmetric bin, and then its position.": f"""
                For a real signal, $X^*[k] = X[N-k]$, so we want bin $64 - {k} = {64 - k}$.
                {working(64 - k)}
            """,
        },
        slips={
            "You have reversed too few bits. Write each number with all six, including the zeros "
            "in front.": [short_n, short_p, _reversed_bits(64 - short_p, 6)],
            "Your last number is the index of the conjugate-symmetric bin. Its position is that "
            "index with the bits reversed.": [position, k, 64 - k],
            "You have subtracted the position from $N$. Conjugate symmetry pairs the bins $k$ and "
            "$N - k$, and not the positions.": [position, k, 64 - p],
        },
        given={"N": 64, "n": n, "p": p},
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
    butterflies = [
        _join(f"{name}[{n}] = x[{n}] {symbol} x[{n + 4}]", x[n], sign, x[n + 4])
        for name, symbol, sign in [("s", "+", 1), ("d", "-", -1)]
        for n in range(4)
    ]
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

                {_paragraphs(butterflies)}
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
    strides = sorted(f"| {stage} | {span} | {8 // span} |" for span, stage in stages.items())
    lines = [
        rf"- Arrow {letter} belongs to stage {stages[span]} and has $k = {k}$, so "
        rf"${letter} = {k} \cdot {8 // span} = {power}$."
        for letter, (span, k), power in zip("pqrst", chosen, powers)
    ]
    table, listed = "\n".join(strides), "\n".join(lines)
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

                | Stage | Span | Stride |
                |---|---|---|
                {table}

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


@kind("A 4-point inverse FFT", lesson="5", book=["3.1.1"])
def inverse_fft_by_butterflies(rng: RandomNumbers) -> Problem | None:
    x = [_complex_integer(rng, 3) for _ in range(4)]
    u = [2 * (x[0] + x[2]), 2 * (x[1] + x[3]), 2 * (x[0] - x[2]), -2j * (x[1] - x[3])]
    X = [(u[0] + u[1]) / 2, (u[2] + u[3]) / 2, (u[0] - u[1]) / 2, (u[2] - u[3]) / 2]
    if not all(each.real and each.imag for each in [*u, *X]):
        return None
    first = [
        _join(f"u_{2 * k + half} = X[{k}] {'+-'[half]} X[{k + 2}]", X[k], 1 - 2 * half, X[k + 2])
        for k in (0, 1)
        for half in (0, 1)
    ]
    second = [
        _join(rf"4\,x[{n}]", u[n % 2], 1 if n < 2 else -1, u[n % 2 + 2], 1j if n % 2 else 1)
        for n in range(4)
    ]
    return Problem(
        question=rf"""
            A complex signal $x$ has the 4-point DFT

            $$X = {tex(X)}.$$

            Find $x[0], x[1], x[2], x[3]$ by an inverse FFT, with the butterflies of decimation in
            time. The forward DFT has no scaling, and uses $W_4 = e^{{-j2\pi/4}}$.
        """,
        answer=Vector(x),
        steps={
            "Put the bins in bit-reversed order, and do the first stage.": f"""
                The order is $X[0], X[2], X[1], X[3]$. Each neighbouring pair gives its sum and its
                difference, which we call $u_0$ to $u_3$.

                {_paragraphs(first)}
            """,
            "Do the second stage, with conjugate twiddles.": f"""
                The forward FFT's twiddles are 1 and $-j$, so the inverse uses 1 and $j$. One
                butterfly joins $u_0$ and $u_2$, for samples 0 and 2. The other joins $u_1$ and
                $u_3$, for samples 1 and 3. The results are still $N = 4$ times too large.

                {_paragraphs(second)}
            """,
            "Divide by the length.": f"""
                The inverse DFT has a factor $1/N$, so we divide each result by 4.

                $$x = {tex(x)}$$

                As a check, the samples add up to ${tex(sum(x))}$, which is $X[0]$.
            """,
        },
        slips={
            "Your $x[1]$ and $x[3]$ have changed places. The inverse FFT needs the conjugates of "
            "the forward twiddles.": [x[0], x[3], x[2], x[1]],
            "The butterflies are right, but the inverse FFT also divides by $N$.": [
                4 * each for each in x
            ],
            "Your samples are in bit-reversed order. Decimation in time takes its input in that "
            "order, and gives its output in natural order.": [x[0], x[2], x[1], x[3]],
        },
        given={"X": X},
    )
