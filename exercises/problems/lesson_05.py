"""Pencil problems for lesson 5: the radix-2 FFT, its cost and its inverse."""

import math
from fractions import Fraction

from dftlib.problems import (
    Expression,
    Problem,
    RandomNumbers,
    Vector,
    kind,
    tex,
    tex_result,
    tex_sum,
)

_ROOT_2 = math.sqrt(2)


def _reversed_bits(n: int, bits: int) -> int:
    return int(f"{n:0{bits}b}"[::-1], 2)


def _join(name: str, top: complex, sign: int, bottom: complex, twiddle: complex = 1) -> str:
    """One output of a butterfly, worked out, as a displayed equation."""
    factor = "" if twiddle == 1 else rf"{tex(twiddle, brackets=True)} \cdot "
    numbers = f"{tex(top)} {'+' if sign > 0 else '-'} {factor}{tex(bottom, brackets=True)}"
    return f"$${name} = {numbers} = {tex(top + sign * twiddle * bottom)}$$"


@kind("Joining two half-length DFTs", lesson="5", book=["3.1"])
def join_two_half_dfts(rng: RandomNumbers) -> Problem | None:
    e, o = complex(rng.nonzero(6), rng.nonzero(6)), complex(rng.nonzero(5), rng.nonzero(5))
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


@kind("Counting the operations of an FFT", lesson="5", book=["3.1"])
def radix2_operation_counts(rng: RandomNumbers) -> Problem | None:
    bits = rng.integer(8, 12)
    N = 2**bits
    L = rng.integer(N // 2 + 5, N - 5)
    products, additions = N // 2 * bits, N * bits
    ratio = N * L / products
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
        answer=Vector(
            [N, products, additions, ratio],
            unit=["samples", "multiplications", "additions", ""],
            within=0.5,
        ),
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

                $$\frac{{{N * L}}}{{{products}}} {tex_result(ratio)}.$$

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


@kind("A 4-point inverse FFT", lesson="5", book=["3.1.1"])
def inverse_fft_by_butterflies(rng: RandomNumbers) -> Problem | None:
    x = [complex(rng.nonzero(3), rng.nonzero(3)) for _ in range(4)]
    u = [2 * (x[0] + x[2]), 2 * (x[1] + x[3]), 2 * (x[0] - x[2]), -2j * (x[1] - x[3])]
    X = [(u[0] + u[1]) / 2, (u[2] + u[3]) / 2, (u[0] - u[1]) / 2, (u[2] - u[3]) / 2]
    if not all(each.real and each.imag for each in [*u, *X]):
        return None
    first = "\n\n".join(
        _join(f"u_{2 * k + half} = X[{k}] {'+-'[half]} X[{k + 2}]", X[k], 1 - 2 * half, X[k + 2])
        for k in (0, 1)
        for half in (0, 1)
    )
    second = "\n\n".join(
        _join(rf"4\,x[{n}]", u[n % 2], 1 if n < 2 else -1, u[n % 2 + 2], 1j if n % 2 else 1)
        for n in range(4)
    )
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

                {first}
            """,
            "Do the second stage, with conjugate twiddles.": f"""
                The forward FFT's twiddles are 1 and $-j$, so the inverse uses 1 and $j$. One
                butterfly joins $u_0$ and $u_2$, for samples 0 and 2. The other joins $u_1$ and
                $u_3$, for samples 1 and 3. The results are still $N = 4$ times too large.

                {second}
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
