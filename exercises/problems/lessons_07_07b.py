"""Pencil problems for lessons 7 and 7b: higher radices, mixed radices and split radix."""

import math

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

_W8 = (1 - 1j) / math.sqrt(2)


def _times_eighth(value: complex, power: int) -> str:
    """The working of a value times W_8 or its cube."""
    direction = {1: 1 - 1j, 3: -1 - 1j}[power]
    return (
        rf"{tex(value, brackets=True)} \cdot \frac{{{tex(direction)}}}{{\sqrt{{2}}}}"
        rf" = \frac{{{tex(value * direction)}}}{{\sqrt{{2}}}} \approx {tex(value * _W8**power)}"
    )


@kind("A radix-3 butterfly", lesson="7", book=["3.4"])
def radix3_butterfly_by_hand(rng: RandomNumbers) -> Problem | None:
    N = 12 * rng.integer(1, 8)
    k, third = N // 4, N // 3
    A, B, C = (complex(rng.nonzero(6), rng.nonzero(6)) for _ in range(3))
    b, c = -1j * B, -C
    total, difference = b + c, b - c
    shared = A - total / 2
    if total.real % 2 or total.imag % 2:
        return None
    if not all(each.real and each.imag for each in (total, difference, shared, A + total)):
        return None
    sine = -0.5j * math.sqrt(3)

    def outputs(b: complex, c: complex) -> list[complex]:
        return [A + b + c, A - (b + c) / 2 + sine * (b - c), A - (b + c) / 2 - sine * (b - c)]

    X = outputs(b, c)
    return Problem(
        question=rf"""
            A complex signal of $N = {N}$ samples is split by radix-3 decimation in time. The
            {third}-point DFTs of $x[3m]$, $x[3m+1]$ and $x[3m+2]$ are $A$, $B$ and $C$, and

            $$A[{k}] = {tex(A)}, \qquad B[{k}] = {tex(B)}, \qquad C[{k}] = {tex(C)}.$$

            Use one radix-3 butterfly to find $X[{k}]$, $X[{k + third}]$ and $X[{k + 2 * third}]$ of
            the signal's unscaled DFT, in that order. Give each in a form such as $2 - 3j$.
        """,
        answer=Vector(X, rectangular=True),
        steps={
            "Apply the twiddles.": rf"""
                The split gives $X[k] = A[k] + W_N^k\,B[k] + W_N^{{2k}}\,C[k]$. Call its three terms
                $a$, $b$ and $c$. Here $k = N/4$, so the twiddles are $W_{{{N}}}^{{{k}}} = -j$ and
                $W_{{{N}}}^{{{2 * k}}} = -1$.

                $$a = {tex(A)}$$

                $$b = -j \cdot {tex(B, brackets=True)} = {tex(b)}$$

                $$c = -{tex(C, brackets=True)} = {tex(c)}$$
            """,
            "Form the two terms that the last two bins share.": rf"""
                The three bins are the 3-point DFT of $(a, b, c)$. Since $W_3 = -0.5 - 0.866j$ and
                $W_3^2 = -0.5 + 0.866j$, the last two are

                $$X[{k + third}] = a - 0.5\,(b + c) - 0.866j\,(b - c)$$

                $$X[{k + 2 * third}] = a - 0.5\,(b + c) + 0.866j\,(b - c)$$

                So we need only two products.

                $$b + c = {tex(total)}$$

                $$b - c = {tex(difference)}$$

                $$a - 0.5\,(b + c) = {tex(shared)}$$

                $$-0.866j\,(b - c) \approx {tex(sine * difference)}$$
            """,
            "Find the three bins.": rf"""
                The first is $a + b + c$. The other two are the sum and the difference of the terms
                that we have just found.

                $$X[{k}] = {tex_sum([A, total])} = {tex(X[0])}$$

                $$X[{k + third}] \approx {tex_sum([shared, sine * difference])}
                \approx {tex(X[1])}$$

                $$X[{k + 2 * third}] \approx {tex(shared, brackets=True)}
                - {tex(sine * difference, brackets=True)}
                \approx {tex(X[2])}$$

                As a check, the three add up to $3a = {tex(3 * A)}$.
            """,
        },
        slips={
            "You have left out the twiddles. $B$ and $C$ must be multiplied by theirs before the "
            "butterfly.": outputs(B, C),
            "You have given $B$ and $C$ the same twiddle. The third subsequence starts two "
            "samples late, so its exponent is $2k$.": outputs(b, -1j * C),
            "Your last two bins have changed places. The imaginary part of $W_3$ is negative.": [
                X[0],
                X[2],
                X[1],
            ],
        },
        given={"N": N, "k": k, "A": A, "B": B, "C": C},
    )


@kind("Index maps and twiddles of the Cooley–Tukey FFT", lesson="7", book=["3.6"])
def cooley_tukey_path(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample(range(4, 10), 2)
    N = N1 * N2
    n1, k1 = rng.integers(2, N1 - 1, 2)
    n2, k2 = rng.integers(2, N2 - 1, 2)
    n, k = N2 * n1 + n2, k1 + N1 * k2

    def results(n1: int, n2: int, k1: int, k2: int) -> list[int]:
        return [n1, n2, k1, k2, n1 * k1 % N1, n2 * k1, n2 * k2 % N2]

    answer = results(n1, n2, k1, k2)
    p, q, r = answer[4:]
    if p in (0, n1 * k1) or r in (0, n2 * k2) or n1 * k2 == q:  # both must need reducing
        return None
    return Problem(
        question=rf"""
            A Cooley–Tukey FFT of $N = {N}$ points writes the samples along the rows of a table
            with $N_1 = {N1}$ rows and $N_2 = {N2}$ columns. It transforms the columns, multiplies
            by twiddles, transforms the rows, and reads the bins down the columns. Rows and
            columns count from 0.

            Sample $x[{n}]$ starts in row $n_1$ and column $n_2$. Bin $X[{k}]$ ends in row $k_1$ and
            column $k_2$. On its way to that bin, the sample is multiplied by $W_{{{N1}}}^p$ in a
            column DFT, then by the twiddle $W_{{{N}}}^q$, and then by $W_{{{N2}}}^r$ in a row DFT.
            Give $n_1$, $n_2$, $k_1$, $k_2$, $p$, $q$ and $r$. Make each exponent as small as it can
            be without being negative.
        """,
        answer=Vector(answer),
        steps={
            "Find the cells of the sample and of the bin.": rf"""
                Along the rows, $n = N_2n_1 + n_2$. Down the columns, $k = k_1 + N_1k_2$.

                $${n} = {N2} \cdot {n1} + {n2}$$

                $${k} = {k1} + {N1} \cdot {k2}$$

                So $n_1 = {n1}$, $n_2 = {n2}$, $k_1 = {k1}$ and $k_2 = {k2}$.
            """,
            "Find the exponents in the two short DFTs.": rf"""
                The column DFT takes row $n_1$ to row $k_1$, and the row DFT takes column $n_2$ to
                column $k_2$. Their factors are $W_{{N_1}}^{{n_1k_1}}$ and $W_{{N_2}}^{{n_2k_2}}$.
                The powers repeat, so we keep only their remainders when divided by {N1} and {N2}.

                $$n_1k_1 = {n1} \cdot {k1} = {n1 * k1}, \qquad p = {p}$$

                $$n_2k_2 = {n2} \cdot {k2} = {n2 * k2}, \qquad r = {r}$$
            """,
            "Find the twiddle in the cell between them.": rf"""
                After the column DFT, the path is in row $k_1$, and still in column $n_2$. The
                twiddle's exponent is the product of those two numbers:

                $$q = {k1} \cdot {n2} = {q}$$

                As a check, the three factors must make $W_N^{{nk}}$. As a power of $W_N$, their
                product has the exponent $N_2p + q + N_1r$. That and $nk$ both leave the remainder
                {n * k % N} when divided by {N}:

                $${N2} \cdot {p} + {q} + {N1} \cdot {r} = {N2 * p + q + N1 * r}$$

                $${n} \cdot {k} = {n * k}$$
            """,
        },
        slips={
            "You have read the bins along the rows. They come out down the columns.": results(
                n1, n2, k // N2, k % N2
            ),
            "You have taken the twiddle from the cell where the sample starts. The column DFT "
            "has already moved it to row $k_1$.": [*answer[:5], n1 * n2, r],
            "You have taken the twiddle from the cell where the bin ends. The twiddles come "
            "before the row DFT, so the column is still $n_2$.": [*answer[:5], k1 * k2, r],
        },
        given={"N1": N1, "N2": N2, "n": n, "k": k},
    )


@kind("A radix-4 butterfly and its twiddles", lesson="7", book=["3.8"])
def radix4_butterfly_by_hand(rng: RandomNumbers) -> Problem | None:
    N = rng.choice([16, 64, 256])
    n, quarter = N // 8, N // 4
    samples = [rng.nonzero(9) for _ in range(4)]
    a, b, c, d = samples
    y = [a + b + c + d, (a - c) - 1j * (b - d), a - b + c - d, (a - c) + 1j * (b - d)]
    if 0 in (a - c, b - d, y[0], y[2]) or abs(a - c) == abs(b - d):
        return None
    z = [y[p] * _W8**p for p in range(4)]
    listed = r", \qquad ".join(f"x[{n + q * quarter}] = {samples[q]}" for q in range(4))
    return Problem(
        question=rf"""
            The first stage of a radix-4 FFT by decimation in frequency turns $N = {N}$ samples
            into four signals, $z_0$ to $z_3$. The {quarter}-point DFT of $z_p$ is the bins
            $X[4m + p]$, with no scaling. Four of the samples are

            $${listed}.$$

            Find $z_0[{n}]$, $z_1[{n}]$, $z_2[{n}]$ and $z_3[{n}]$, in that order. Give each in
            a form such as $2 - 3j$.
        """,
        answer=Vector(z, rectangular=True),
        steps={
            "Form the butterfly's sums and differences.": rf"""
                The four samples are $N/4$ apart, so they are the inputs $a, b, c, d$ of one
                butterfly, at position $n = {n}$.

                $$a + c = {a + c}, \qquad a - c = {a - c}$$

                $$b + d = {b + d}, \qquad b - d = {b - d}$$
            """,
            "Find the butterfly's four outputs.": rf"""
                They are the 4-point DFT of $(a, b, c, d)$:

                $$y_0 = (a + c) + (b + d) = {tex(y[0])}$$

                $$y_1 = (a - c) - j\,(b - d) = {tex(y[1])}$$

                $$y_2 = (a + c) - (b + d) = {tex(y[2])}$$

                $$y_3 = (a - c) + j\,(b - d) = {tex(y[3])}$$
            """,
            "Multiply each output by its twiddle.": rf"""
                Output $p$ has the twiddle $W_N^{{pn}}$. Here $W_{{{N}}}^{{{n}}} = W_8$, so the
                four twiddles are $1$, $W_8$, $-j$ and $W_8^3$.

                $$z_0[{n}] = {tex(z[0])}$$

                $$z_1[{n}] = {_times_eighth(y[1], 1)}$$

                $$z_2[{n}] = {tex_product(y[2], -1j)} = {tex(z[2])}$$

                $$z_3[{n}] = {_times_eighth(y[3], 3)}$$
            """,
        },
        slips={
            "These are the butterfly's outputs. Each must still be multiplied by its twiddle.": y,
            "You have exchanged the butterfly's outputs 1 and 3. Since $W_4 = -j$, output 1 has "
            "the minus sign.": [z[0], y[3] * _W8, z[2], y[1] * _W8**3],
            "You have used the conjugates of the twiddles. The angle of $W_N$ is negative.": [
                y[p] / _W8**p for p in range(4)
            ],
        },
        given={"N": N, "n": n, "samples": samples},
    )


@kind("Mixed-radix digit reversal", lesson="7", book=["3.6"])
def mixed_radix_digit_reversal(rng: RandomNumbers) -> Problem | None:
    radices = rng.sample(range(2, 7), 3)
    r1, r2, r3 = radices
    N = r1 * r2 * r3
    number = rng.integer(1, N - 2)
    in_position, in_bin = [r2 * r3, r3, 1], [1, r1, r1 * r2]

    def digits(index: int, weights: list[int]) -> list[int]:
        return [index // weight % radix for weight, radix in zip(weights, radices)]

    def weighted(digits: list[int], weights: list[int]) -> int:
        return sum(digit * weight for digit, weight in zip(digits, weights))

    def divisions(weights: list[int]) -> str:
        largest, middle, _ = sorted(weights, reverse=True)
        rest = number % largest
        return (
            f"Dividing {number} by {largest} gives {number // largest}, and leaves {rest}. "
            f"Dividing that by {middle} gives {rest // middle}, and leaves {rest % middle}."
        )

    of_position, of_bin = digits(number, in_position), digits(number, in_bin)
    held, position = weighted(of_position, in_bin), weighted(of_bin, in_position)
    if len({number, held, position}) < 3 or max(of_position.count(0), of_bin.count(0)) > 1:
        return None
    headings = ("Stage", "Radix", "Weight in the position", "Weight in the bin")
    return Problem(
        question=rf"""
            An FFT of {N} points by decimation in frequency works in place. Its three stages have
            the radices {r1}, {r2} and {r3}, in that order. The first stage leaves {r1} blocks, and
            block $p$ goes on to become the bins $X[{r1}m + p]$. Each later stage splits every
            block in the same way, by its own radix. Positions and bins count from 0.

            Which bin ends up in position {number}? And in which position does bin {number} end up?
            Give the two numbers in that order.
        """,
        answer=Vector([held, position]),
        steps={
            "Find the weights of the digits, in the position and in the bin.": rf"""
                Each stage gives one digit, which says which block is taken. In the position, a
                digit's weight is the product of the radices after its own. In the bin, it is the
                product of the radices before its own.

                {table([headings, *zip([1, 2, 3], radices, in_position, in_bin)])}
            """,
            "Split the position into digits, and give them the bin's weights.": rf"""
                Start with the largest weight. {divisions(in_position)}
                So the digits of stages 1, 2 and 3 are ${tex(of_position)}$:

                $$\text{{position}} = {tex_products(of_position, in_position)} = {number}$$

                $$\text{{bin}} = {tex_products(of_position, in_bin)} = {held}$$
            """,
            "Split the bin into digits, and give them the position's weights.": rf"""
                The largest weight is now stage 3's, so its digit comes out first.
                {divisions(in_bin)}
                So the digits of stages 1, 2 and 3 are ${tex(of_bin)}$:

                $$\text{{bin}} = {tex_products(of_bin, in_bin)} = {number}$$

                $$\text{{position}} = {tex_products(of_bin, in_position)} = {position}$$

                The two answers differ, so this permutation is not its own inverse.
            """,
        },
        slips={
            "You have assumed that the permutation is its own inverse, as bit reversal is. With "
            "these radices it is not, so work out each direction.": [held, held],
            "Your two numbers have changed places, as they do if the radices are taken in "
            "reverse. The first stage's digit counts most in the position, and least in the "
            "bin.": [position, held],
        },
        given={"radices": radices, "number": number},
    )


@kind("The odd bins by one step of split radix", lesson="7b", book=["3.9"])
def split_radix_odd_bins(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(5) for _ in range(8)]
    u, v = [x[0] - x[4], x[1] - x[5]], [x[2] - x[6], x[3] - x[7]]
    if 0 in u + v or abs(u[1]) == abs(v[1]):
        return None
    y1, y3 = ([u[n] + sign * 1j * v[n] for n in range(2)] for sign in (-1, 1))

    def bins(y1: list[complex], y3: list[complex], power: int = 3) -> list[complex]:
        first, second = y1[1] * _W8, y3[1] * _W8**power
        return [y1[0] + first, y3[0] + second, y1[0] - first, y3[0] - second]

    X = bins(y1, y3)
    return Problem(
        question=rf"""
            Use one step of the split-radix FFT, by decimation in frequency, to find the odd bins
            of the unscaled DFT of

            $$x = {tex(x)}.$$

            Give $X[1]$, $X[3]$, $X[5]$ and $X[7]$, in that order, each in the form $a + jb$.
        """,
        answer=Vector(X, rectangular=True),
        steps={
            "Subtract the halves, and split the differences in two.": rf"""
                The sums of the halves lead only to the even bins, so we do not need them.
                For $n = 0$ and 1, let $u[n] = x[n] - x[n + 4]$ and $v[n] = x[n + 2] - x[n + 6]$.

                $$u = {tex(u)}$$

                $$v = {tex(v)}$$
            """,
            "Form the two odd branches.": rf"""
                The bins $4m + 1$ come from $y_1$, and the bins $4m + 3$ from $y_3$:

                $$y_1 = u - jv = {tex(y1)}$$

                $$y_3 = u + jv = {tex(y3)}$$
            """,
            "Multiply each branch by its twiddles.": rf"""
                The twiddles are $W_8^n$ for $y_1$, and $W_8^{{3n}}$ for $y_3$. Both are 1 at
                $n = 0$, so only the second value of each branch changes:

                $$y_1[1]\,W_8 = {_times_eighth(y1[1], 1)}$$

                $$y_3[1]\,W_8^3 = {_times_eighth(y3[1], 3)}$$
            """,
            "Take the short DFT of each branch.": rf"""
                A 2-point DFT is a sum, for $m = 0$, and a difference, for $m = 1$.

                $$X[1] \approx {tex_sum([y1[0], y1[1] * _W8])} \approx {tex(X[0])}$$

                $$X[5] \approx {tex(y1[0])} - {tex(y1[1] * _W8, brackets=True)}
                \approx {tex(X[2])}$$

                $$X[3] \approx {tex_sum([y3[0], y3[1] * _W8**3])} \approx {tex(X[1])}$$

                $$X[7] \approx {tex(y3[0])} - {tex(y3[1] * _W8**3, brackets=True)}
                \approx {tex(X[3])}$$

                As a check, $X[7] = X^*[1]$ and $X[5] = X^*[3]$, as they must be for a real signal.
            """,
        },
        slips={
            "You have given both branches the same twiddles. The bins $4m + 3$ need "
            "$W_N^{3n}$.": bins(y1, y3, 1),
            "You have exchanged $u - jv$ and $u + jv$. The bins $4m + 1$ take the minus "
            "sign.": bins(y3, y1),
            "You have listed the bins branch by branch. The bins of one branch are 4 apart, so "
            "the two branches must be interleaved.": [X[0], X[2], X[1], X[3]],
        },
        given={"x": x},
    )


@kind("Counting multiplications by a recurrence relation", lesson="7b", book=["3.9"])
def split_radix_recurrence(rng: RandomNumbers) -> Problem:
    size = rng.choice([32, 64])
    # Each routine costs more than split radix would, and no more than a plain radix-2 FFT.
    ranges = {16: (10, 32), 32: (34, 80), 64: (98, 192)}
    shorter, longer = rng.integer(*ranges[size // 2]), rng.integer(*ranges[size])
    lengths = [2 * size, 4 * size, 8 * size]

    def counts(trivial: int = 2, quarters: int = 2, branches: int = 2) -> list[int]:
        M = [shorter, longer]
        for N in lengths:
            M.append(branches * N // 4 - trivial + M[-1] + quarters * M[-2])
        return M

    M = counts()
    lines = "\n\n".join(
        rf"$$M({N}) = {N // 2 - 2} + {M[i + 1]} + 2 \cdot {M[i]} = {M[i + 2]}$$"
        for i, N in enumerate(lengths)
    )
    return Problem(
        question=rf"""
            A split-radix FFT stops splitting when it reaches a DFT of {size // 2} or {size} points.
            For those it calls library routines, which take {shorter} and {longer} nontrivial
            complex multiplications respectively. A multiplication is trivial if it is by $\pm1$
            or $\pm j$.

            Let $M(N)$ be the number of nontrivial complex multiplications in the whole $N$-point
            FFT. Write down a recurrence relation for it, and give $M({lengths[0]})$,
            $M({lengths[1]})$ and $M({lengths[2]})$, in that order.
        """,
        answer=Vector(M[2:], unit="multiplications"),
        steps={
            "Count the nontrivial twiddles of one step.": r"""
                A step has the twiddles $W_N^n$ and $W_N^{3n}$, for $n$ from 0 to $N/4 - 1$. That is
                $N/2$ in all. Since $W_N^{N/4} = -j$, a twiddle is trivial when its exponent is a
                multiple of $N/4$. The only such $n$ is 0. Tripling $n$ makes no new ones, because
                $N/4$ is a power of two, and 3 brings no factor of 2. So only the two twiddles with
                $n = 0$ are trivial, which leaves $N/2 - 2$.
            """,
            "Write the recurrence relation.": r"""
                The step leaves one DFT of half the length, and two of a quarter:

                $$M(N) = (N/2 - 2) + M(N/2) + 2\,M(N/4)$$
            """,
            "Work upwards from the two routines.": rf"""
                We start from $M({size // 2}) = {shorter}$ and $M({size}) = {longer}$.

                {lines}
            """,
        },
        slips={
            "You have counted every twiddle. Those with $n = 0$ are 1, so they are "
            "trivial.": counts(trivial=0)[2:],
            "You have counted only one DFT of a quarter of the length. There is one for the bins "
            "$4m + 1$, and another for $4m + 3$.": counts(quarters=1)[2:],
            "You have counted the twiddles of only one branch. Both odd branches have "
            "them.": counts(trivial=1, branches=1)[2:],
        },
        given={"size": size, "shorter": shorter, "longer": longer},
    )


@kind("The flop count of a split-radix step", lesson="7b", book=["3.9"])
def split_radix_flop_count(rng: RandomNumbers) -> Problem:
    log = rng.integer(6, 8)
    N = 2**log

    def routine(log: int) -> list[int]:
        """Real multiplications and additions, a little above those of split radix."""
        size = 2**log
        extra = 2 * rng.integer(1, size // 2)
        return [size * log - 3 * size + 4 + extra, 3 * size * log - 3 * size + 4 + extra]

    half, quarter = routine(log - 1), routine(log - 2)
    general, complex_additions = N // 2 - 4, 3 * N // 2
    twiddles = 3 * general + 4

    def totals(twiddles: int, additions: int) -> list[int]:
        products = twiddles + half[0] + 2 * quarter[0]
        sums = twiddles + additions + half[1] + 2 * quarter[1]
        return [products, sums, products + sums]

    answer = totals(twiddles, 2 * complex_additions)
    costs = [
        ["Complex addition or subtraction", 0, 2],
        [r"Times $\pm1$ or $\pm j$", 0, 0],
        ["Times an odd power of $W_8$", 2, 2],
        ["Times any other twiddle", 3, 3],
        [f"DFT of {N // 4} points", *quarter],
        [f"DFT of {N // 2} points", *half],
    ]
    return Problem(
        question=rf"""
            The DFT of $N = {N}$ complex samples is found by one step of split radix. Library
            routines do the shorter DFTs that it leaves. These are the costs:

            {table([["Operation", "Real multiplications", "Real additions"], *costs])}

            Give the number of real multiplications in the whole DFT, the number of real additions,
            and the flop count, which is their total.
        """,
        answer=Vector(answer, unit=["multiplications", "additions", "flops"]),
        steps={
            "Count the additions in the L-shaped butterfly.": rf"""
                The sums and differences of the halves take $N$ complex additions. Call the two
                halves of the differences $u$ and $v$. Forming $u - jv$ and $u + jv$ takes $N/2$
                more. In real additions, that is

                $$2 \cdot ({N} + {N // 2}) = {2 * complex_additions}$$
            """,
            "Sort the twiddles by their cost.": rf"""
                There are {N // 2} twiddles, $W_N^n$ and $W_N^{{3n}}$ for $n$ from 0 to
                {N // 4 - 1}. A twiddle is a power of $W_8$ only if its exponent is a multiple of
                $N/8$, which happens for $n = 0$ and $n = {N // 8}$. The two with $n = 0$ are
                trivial. The two with $n = {N // 8}$ are $W_8$ and $W_8^3$. That leaves {general}
                general ones. So the twiddles take this many real multiplications, and as many real
                additions:

                $$2 \cdot 2 + {general} \cdot 3 = {twiddles}$$
            """,
            "Add the costs of the shorter DFTs.": rf"""
                There is one DFT of {N // 2} points, and there are two of {N // 4}.

                $$\text{{multiplications}} = {twiddles} + {half[0]} + 2 \cdot {quarter[0]}
                = {answer[0]}$$

                $$\text{{additions}} = {2 * complex_additions} + {twiddles} + {half[1]}
                + 2 \cdot {quarter[1]} = {answer[1]}$$

                $$\text{{flop count}} = {answer[0]} + {answer[1]} = {answer[2]}$$

                The additions are most of the work.
            """,
        },
        slips={
            "You have counted each complex addition once. It is two real additions.": totals(
                twiddles, complex_additions
            ),
            "You have charged the full price for the odd powers of $W_8$. Each odd branch has "
            "one, at $n = N/8$.": totals(twiddles + 2, 2 * complex_additions),
            "You have counted only one layer of additions. The differences go through a second "
            "layer, which forms $u - jv$ and $u + jv$.": totals(twiddles, 2 * N),
        },
        given={"N": N, "half": half, "quarter": quarter},
    )
