"""Pencil problems for lesson 8b: Winograd's short modules, and nesting."""

import math
from collections.abc import Sequence

from dftlib.problems import (
    Problem,
    RandomNumbers,
    Vector,
    kind,
    table,
    tex,
    tex_product,
    tex_products,
    tex_sum,
)

_WITHIN = 0.02  # for answers to two decimal places, from constants that are given to four

# Lesson 8b's modules: for each length, the constants, the multiplications that are not by ±1, and
# the additions.
_MODULES = {
    3: (3, 2, 6),
    4: (4, 1, 8),
    5: (6, 5, 17),
    7: (9, 8, 36),
    9: (11, 10, 45),
}


def _cos(i: int, N: int) -> float:
    return math.cos(2 * math.pi * i / N)


def _sin(i: int, N: int) -> float:
    return math.sin(2 * math.pi * i / N)


def _pairs(x: Sequence[int], indices: Sequence[int]) -> tuple[list[int], list[int]]:
    """The sums and the differences of samples n and -n."""
    return [x[n] + x[-n] for n in indices], [x[n] - x[-n] for n in indices]


@kind("The 5-point Winograd module", lesson="8b", book=["3.11.1", "3.11.5"])
def five_point_module(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(5)]
    (p1, p2), (d1, d2) = _pairs(x, [1, 2])
    inputs = [sum(x), p1 + p2, p1 - p2, d1 + d2, d1, d2]
    if 0 in (*inputs, p1, p2):
        return None
    s1, s2 = -1j * _sin(1, 5), -1j * _sin(2, 5)
    constants = [1, -1.25, math.sqrt(5) / 4, s2, s1 - s2, s1 + s2]
    m = [constant * value for constant, value in zip(constants, inputs)]
    A1, A2, B1, B2 = m[0] + m[1] + m[2], m[0] + m[1] - m[2], m[3] + m[4], m[3] - m[5]
    products = "\n\n".join(
        rf"$$m_{i} \approx {tex_product(constants[i], inputs[i])} \approx {tex(m[i])}$$"
        for i in range(2, 6)
    )
    return Problem(
        question=rf"""
            Write $W_5^i = c_i + s_i$, where $c_i$ is real and $s_i$ is imaginary. With
            $p_n = x[n] + x[5 - n]$ and $d_n = x[n] - x[5 - n]$, the 5-point module forms these
            products:

            | Product | Constant | Times |
            |---|---|---|
            | $m_0$ | 1 | $x[0] + p_1 + p_2$ |
            | $m_1$ | $(c_1 + c_2)/2 - 1 = -1.25$ | $p_1 + p_2$ |
            | $m_2$ | $(c_1 - c_2)/2 \approx 0.5590$ | $p_1 - p_2$ |
            | $m_3$ | $s_2 \approx -0.5878j$ | $d_1 + d_2$ |
            | $m_4$ | $s_1 - s_2 \approx -0.3633j$ | $d_1$ |
            | $m_5$ | $s_1 + s_2 \approx -1.5388j$ | $d_2$ |

            Work out how to add and subtract the products to make $X[1]$ and $X[2]$. Then give those
            two bins, to two decimal places, for $x = {tex(x)}$.
        """,
        answer=Vector([A1 + B1, A2 + B2], within=_WITHIN, rectangular=True),
        steps={
            "Do the pre-additions and the multiplications.": rf"""
                Here $p_1 = {p1}$, $p_2 = {p2}$, $d_1 = {d1}$ and $d_2 = {d2}$.

                $$m_0 = {tex_sum([x[0], p1, p2])} = {tex(m[0])}$$

                $$m_1 = {tex_product(-1.25, p1 + p2)} = {tex(m[1])}$$

                {products}
            """,
            "Make the two cosine parts from the products.": rf"""
                We need $A_1 = x[0] + c_1p_1 + c_2p_2$, and $A_2$ has $c_1$ and $c_2$ exchanged.
                The $-1$ in the constant of $m_1$ cancels the $p_1 + p_2$ in $m_0$, so

                $$m_0 + m_1 = x[0] + \tfrac12(c_1 + c_2)(p_1 + p_2).$$

                Adding $m_2$ brings the factor of $p_1$ to $c_1$, and that of $p_2$ to $c_2$.
                Subtracting it does the opposite:

                $$A_1 = m_0 + m_1 + m_2 \approx {tex(A1)}$$

                $$A_2 = m_0 + m_1 - m_2 \approx {tex(A2)}$$
            """,
            "Make the two sine parts, and add them to the cosine parts.": rf"""
                We need $B_1 = s_1d_1 + s_2d_2$. Since $s_4 = -s_1$, we also need
                $B_2 = s_2d_1 - s_1d_2$. Start each from $m_3 = s_2d_1 + s_2d_2$. Adding $m_4$
                turns its $s_2d_1$ into $s_1d_1$. Subtracting $m_5$ turns its $s_2d_2$ into
                $-s_1d_2$:

                $$B_1 = m_3 + m_4 \approx {tex(B1)}$$

                $$B_2 = m_3 - m_5 \approx {tex(B2)}$$

                $$X[1] = A_1 + B_1 \approx {tex(A1 + B1)}$$

                $$X[2] = A_2 + B_2 \approx {tex(A2 + B2)}$$
            """,
        },
        slips={
            "You have started the cosine parts from $x[0]$. The constant of $m_1$ has had 1 "
            "subtracted, so they start from $m_0$.": [A1 + B1 - p1 - p2, A2 + B2 - p1 - p2],
            "You have added $m_5$. The second sine part needs $s_4 = -s_1$, so check the sign "
            "with which $d_2$ enters it.": [A1 + B1, A2 + m[3] + m[5]],
            "You have exchanged the two cosine parts. In bin 1, it is $c_1$ that multiplies "
            "$p_1$.": [A2 + B1, A1 + B2],
        },
        given={"x": x},
    )


@kind("The cost of nesting three modules", lesson="8b", book=["3.11.4", "3.11.7"])
def cost_of_nesting(rng: RandomNumbers) -> Problem | None:
    lengths = rng.sample(_MODULES, 3)
    N1, N2, N3 = lengths
    N = N1 * N2 * N3
    if math.lcm(*lengths) != N:
        return None
    constants, multiplications, additions = zip(*(_MODULES[size] for size in lengths))
    runs = [N // size for size in lengths]
    C1, C2, _ = constants
    nested_runs = [N2 * N3, C1 * N3, C1 * C2]
    if nested_runs == runs:  # the table would not grow
        return None

    def total(runs: Sequence[int], costs: Sequence[int]) -> int:
        return sum(count * cost for count, cost in zip(runs, costs))

    ones = [a - b for a, b in zip(constants, multiplications)]
    plain = [total(runs, multiplications), total(runs, additions)]
    nested = [math.prod(constants) - math.prod(ones), total(nested_runs, additions)]
    cycles = rng.integer(3, 16)
    fewer, more = plain[0] - nested[0], nested[1] - plain[1]
    if cycles * fewer <= more:  # nesting would not pay
        return None

    def results(multiplications: int, additions: int) -> list[int]:
        saved = cycles * (plain[0] - multiplications) - (additions - plain[1])
        return [*plain, multiplications, additions, saved]

    modules = [[size, *_MODULES[size]] for size in lengths]
    sizes_met = [
        [N1, f"{N1} × {N2} × {N3}", f"${tex_product(N2, N3)} = {nested_runs[0]}$"],
        [N2, f"{C1} × {N2} × {N3}", f"${tex_product(C1, N3)} = {nested_runs[1]}$"],
        [N3, f"{C1} × {C2} × {N3}", f"${tex_product(C1, C2)} = {nested_runs[2]}$"],
    ]
    return Problem(
        question=rf"""
            A DFT of {N} points is built from these three Winograd modules. Every constant counts
            as one multiplication unless it is 1, so even $-j$ counts.

            {table([["Length", "Constants", "Multiplications", "Additions"], *modules])}

            Give these five numbers, in this order.

            - The multiplications, and then the additions, of the prime-factor algorithm.
            - The multiplications, and then the additions, of the nested algorithm (the WFTA), with
            the {N1}-point module outermost and the {N3}-point module innermost. A product of
            constants is 1 only when all three of them are 1.
            - The clock cycles that nesting saves, on a chip where a multiplication takes {cycles}
              cycles and an addition takes one. Allow for its extra additions.
        """,
        answer=Vector(results(*nested), unit=[*["multiplications", "additions"] * 2, "cycles"]),
        steps={
            "Count the operations of the prime-factor algorithm.": rf"""
                There are no twiddles. A module's number of runs is {N} divided by its length, so
                the three modules run {runs[0]}, {runs[1]} and {runs[2]} times.

                $$\text{{multiplications}} = {tex_products(runs, multiplications)} = {plain[0]}$$

                $$\text{{additions}} = {tex_products(runs, additions)} = {plain[1]}$$
            """,
            "Count the nested multiplications.": rf"""
                The single layer of multiplications has a constant for each way to choose one
                constant from each module. A module's constants that cost no multiplication are
                its 1s, so the modules have ${tex(ones)}$ of those. Their products are free:

                $${tex_product(*constants)} - {tex_product(*ones)} = {nested[0]}$$
            """,
            "Follow the size of the array, and count the nested additions.": rf"""
                The samples are in an array of {N1} by {N2} by {N3}, with one axis for each module.
                A module's pre-additions lengthen its axis, to its number of constants. The
                post-additions go back through the same sizes. A module runs once for each place on
                the other two axes.

                {table([["Module", "Array that it meets", "Runs"], *sizes_met])}

                $$\text{{additions}} = {tex_products(nested_runs, additions)} = {nested[1]}$$
            """,
            "Weigh the multiplications saved against the extra additions.": rf"""
                Nesting saves ${plain[0]} - {nested[0]} = {fewer}$ multiplications, and costs
                ${nested[1]} - {plain[1]} = {more}$ more additions. So the number of cycles saved is

                $${cycles} \cdot {fewer} - {more} = {cycles * fewer - more}.$$

                The dearer a multiplication is, the more nesting saves.
            """,
        },
        slips={
            "You have kept the additions of the prime-factor algorithm. A module with more "
            "constants than points enlarges the table for those inside it.": results(
                nested[0], plain[1]
            ),
            "You have multiplied the modules' numbers of multiplications. One module's 1 is no "
            "longer free when it meets another's constant, so start from the numbers of "
            "constants.": results(math.prod(multiplications), nested[1]),
            "You have counted every nested constant. Those that are 1 are free.": results(
                math.prod(constants), nested[1]
            ),
        },
        given={"modules": modules, "cycles": cycles},
    )


@kind("The cosine part of the 7-point module", lesson="8b", book=["3.11.2"], optional=True)
def seven_point_cosine_part(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(7)]
    u, _ = _pairs(x, [1, 4, 2])
    P = sum(u)
    if P % 6 or 0 in (P, x[0] + P, 6 * x[0] - P, *u) or len(set(u)) < 3:
        return None
    e = [_cos(i, 7) + 1 / 6 for i in (1, 2, 4)]
    t = x[0] - P // 6

    def parts(u: Sequence[int], t: int) -> list[float]:
        m = [e[i] * (u[i] - u[i - 1]) for i in range(3)]
        return [t, t + m[0] - m[2], t + m[2] - m[1], t + m[1] - m[0]]

    answer = parts(u, t)
    differences = [u[i] - u[i - 1] for i in range(3)]
    products = "\n\n".join(
        rf"$$q_{i} = e_{i}(u_{i} - u_{(i - 1) % 3}) \approx {tex_product(e[i], differences[i])}"
        rf" \approx {tex(e[i] * differences[i])}$$"
        for i in range(3)
    )
    return Problem(
        question=rf"""
            Let $p_n = x[n] + x[7 - n]$ and $c_i = \cos(2\pi i/7)$. The cosine parts of a 7-point
            DFT are $A_k = x[0] + \sum_{{n=1}}^{{3}} p_n\,c_{{kn}}$. Apart from $x[0]$, the list
            $(A_1, A_2, A_4)$ is the circular convolution of $h = (c_1, c_2, c_4)$ with a list $u$
            of the three sums, in a suitable order.

            The mean of $h$ is $-1/6$, and its deviations from the mean are
            $(e_0, e_1, e_2) \approx {tex(e)}$. The 7-point module forms $q_0 = e_0(u_0 - u_2)$,
            $q_1 = e_1(u_1 - u_0)$, $q_2 = e_2(u_2 - u_1)$ and a common term $t$, and then

            $$(A_1, A_2, A_4) = (t + q_0 - q_2,\ t + q_2 - q_1,\ t + q_1 - q_0).$$

            For $x = {tex(x)}$, give $t$, $A_1$, $A_2$ and $A_4$, to two decimal places.
        """,
        answer=Vector(answer, within=_WITHIN),
        steps={
            "Put the sums in Rader's order.": rf"""
                The bins go forwards through the powers of 2 modulo 7, which are 1, 2, 4. For $kn$
                to depend only on the difference of the positions, the samples must go backwards:
                1, 4, 2. Here $p_4 = x[4] + x[3]$, which is $p_3$.

                $$u = (p_1, p_4, p_2) = {tex(u)}$$
            """,
            "Find the common term.": rf"""
                Every $A_k$ gets $x[0]$, and the mean of $h$ times $P$, the total of the sums.

                $$P = {tex_sum(u)} = {P}$$

                $$t = {x[0]} - \tfrac{{1}}{{6}} \cdot {tex(P, brackets=True)} = {t}$$

                The module gets the same value as $X[0] - \tfrac{{7}}{{6}}P$.
            """,
            "Form the three products, and combine them.": rf"""
                {products}

                $$A_1 = t + q_0 - q_2 \approx {tex(answer[1])}$$

                $$A_2 = t + q_2 - q_1 \approx {tex(answer[2])}$$

                $$A_4 = t + q_1 - q_0 \approx {tex(answer[3])}$$

                As a check, these add up to $3t$. They took four multiplications in place of nine.
            """,
        },
        slips={
            "You have put the sums in the same order as the bins. For a convolution, the samples "
            "go round the cycle backwards.": parts([u[0], u[2], u[1]], t),
            "You have left $x[0]$ out of the common term.": parts(u, t - x[0]),
            "You have started the common term from $X[0]$, which already holds the total of the "
            "sums. Then the constant must be the mean minus 1.": parts(u, t + P),
        },
        given={"x": x},
    )


@kind("The shared products of the 9-point module", lesson="8b", book=["3.11.3"], optional=True)
def nine_point_shared_products(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(5) for _ in range(9)]
    p, d = _pairs(x, [1, 7, 4])
    P, D, p3, X0 = sum(p), sum(d), x[3] + x[6], sum(x)
    if P % 2 or p3 % 2 or 0 in (P, D, p3, X0, *d, *p) or len(set(p)) < 3:
        return None
    m1, m2, m3 = -P // 2, -1j * _sin(3, 9) * D, -3 * p3 // 2
    A3, t = X0 + 3 * m1, X0 + 2 * m1 + m3
    if 0 in (A3, t):
        return None
    cosines, differences = [_cos(1, 9), _cos(7, 9)], [p[0] - p[2], p[1] - p[2]]
    bracket = sum(a * b for a, b in zip(cosines, differences))
    return Problem(
        question=rf"""
            Write $W_9^i = c_i + s_i$, where $c_i$ is real and $s_i$ is imaginary. Let
            $p_n = x[n] + x[9 - n]$ and $d_n = x[n] - x[9 - n]$, with the totals
            $P = p_1 + p_7 + p_4$ and $D = d_1 + d_7 + d_4$. Four of the 9-point module's products
            are $m_0 = X[0]$, $m_1 = c_3P$, $m_2 = s_3D$ and $m_3 = (c_3 - 1)\,p_3$.

            The cosine part of bin 1 is $A_1 = x[0] + \sum_{{n=1}}^{{4}} c_np_n$. Since
            $c_7p_7 = c_2p_2$, it is $t + (c_1p_1 + c_7p_7 + c_4p_4)$, where $t$ holds the other
            terms. Write $X[3]$ and $t$ as sums of the four products, each of which may be
            used more than once. Then find the bracket with two multiplications, given that
            $c_1 \approx 0.7660$, $c_7 \approx 0.1736$ and $c_1 + c_4 + c_7 = 0$. For

            $$x = {tex(x)},$$

            give $X[3]$, $t$ and $A_1$, to two decimal places.
        """,
        answer=Vector([A3 + m2, t, t + bracket], within=_WITHIN, rectangular=True),
        steps={
            "Do the pre-additions, and form the four products.": rf"""
                $$(p_1, p_7, p_4) = {tex(p)}$$

                $$(d_1, d_7, d_4) = {tex(d)}$$

                So $P = {P}$ and $D = {D}$, and also $p_3 = {p3}$. The angle of $W_9^3$ is
                $-120$ degrees, so $c_3 = -0.5$ and $s_3 \approx -0.866j$.

                $$m_0 = x[0] + p_3 + P = {X0}$$

                $$m_1 = {tex_product(-0.5, P)} = {m1}$$

                $$m_2 \approx {tex_product(-0.866j, D)} \approx {tex(m2)}$$

                $$m_3 = {tex_product(-1.5, p3)} = {m3}$$
            """,
            "Make bin 3 from the products.": rf"""
                For $k = 3$, samples 1, 7 and 4 all have the factor $W_9^3 = c_3 + s_3$. Their
                partners, 8, 2 and 5, have $c_3 - s_3$, and samples 0, 3 and 6 have the factor 1.
                So $X[3] = x[0] + p_3 + c_3P + s_3D$. Substitute
                $x[0] + p_3 = m_0 - P$, and $-P = m_1 + m_1$:

                $$X[3] = m_0 + m_1 + m_1 + m_1 + m_2 \approx {tex(A3 + m2)}$$
            """,
            "Make the common term from the products.": rf"""
                The terms outside the bracket are $x[0] + c_3p_3$. Substituting for $x[0]$ turns
                them into $m_0 - P + (c_3 - 1)\,p_3$, so

                $$t = m_0 + m_1 + m_1 + m_3 = {tex_sum([X0, m1, m1, m3])} = {t}$$
            """,
            "Find the bracket with two multiplications, and add it.": rf"""
                Put $c_4 = -c_1 - c_7$. Then the bracket is $c_1(p_1 - p_4) + c_7(p_7 - p_4)$:

                $$A_1 \approx {t} + {tex_products(cosines, differences)}
                \approx {tex(t + bracket)}$$

                The samples are real, so this is the real part of $X[1]$.
            """,
        },
        slips={
            "You have used $d_2$ in place of $d_7$. They have opposite signs, since "
            "$d_7 = x[7] - x[2]$.": [A3 - 1j * _sin(3, 9) * (D - 2 * d[1]), t, t + bracket],
            "You have used $m_1$ only once in $X[3]$. Since $m_0$ holds all of $P$, you must also "
            "take $P$ away.": [A3 + P + m2, t, t + bracket],
            "Your $t$ still holds the $P$ that is in $m_0$. Take it away, by using $m_1$.": [
                A3 + m2,
                t + P,
                t + P + bracket,
            ],
        },
        given={"x": x},
    )
