"""Pencil problems for lesson 1: the DFT, its inverse and the z-transform."""

import cmath
import math

import numpy as np

from dftlib.problems import Problem, RandomNumbers, Vector, kind, tex, tex_sum


def _on_circle(degrees: float) -> complex:
    return cmath.exp(1j * math.radians(degrees))


def _exactly(degrees: int) -> str:
    """The point of the unit circle at this odd multiple of 45 degrees, as TeX."""
    z, size = _on_circle(degrees), r"\tfrac{\sqrt{2}}{2}"
    return tex_sum(["-" * (z.real < 0) + size, "-" * (z.imag < 0) + r"j\," + size])


@kind("A 4-point DFT by hand", lesson="1", book=["2.1", "2.1.1"])
def four_point_dft(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(4)]
    a, b, c, d = x
    if a == c or b == d:  # a part of X[1] would be 0, and a wrong sign would not show
        return None
    X = [a + b + c + d, (a - c) - 1j * (b - d), a - b + c - d, (a - c) + 1j * (b - d)]
    return Problem(
        question=rf"""
            Find the DFT $X[0], X[1], X[2], X[3]$ of the signal $x = {tex(x)}$.
            Use the definition with no scaling, $X[k] = \sum_n x[n]\,e^{{-j2\pi kn/4}}$.
        """,
        answer=Vector(X),
        steps={
            "Write out the factors as powers of -j.": r"""
                Since $W_4 = e^{-j2\pi/4} = -j$, the factor of sample $n$ is $(-j)^{kn}$. So

                $$X[k] = x[0] + (-j)^k\,x[1] + (-j)^{2k}\,x[2] + (-j)^{3k}\,x[3].$$

                The powers of $-j$ are $1, -j, -1, j$, and then they repeat.
            """,
            "Find the two bins whose factors are real.": rf"""
                For $k = 0$ every factor is 1. For $k = 2$ the factors are $1, -1, 1, -1$.

                $$X[0] = {tex_sum(x)} = {tex(X[0])}$$

                $$X[2] = {tex_sum([a, -b, c, -d])} = {tex(X[2])}$$
            """,
            "Find the two complex bins.": rf"""
                For $k = 1$ the factors are $1, -j, -1, j$. For $k = 3$ they are $1, j, -1, -j$.

                $$X[1] = {tex_sum([a, -1j * b, -c, 1j * d])} = {tex(X[1])}$$

                $$X[3] = {tex_sum([a, 1j * b, -c, -1j * d])} = {tex(X[3])}$$

                As a check, $X[3]$ is the conjugate of $X[1]$, as it must be for a real signal.
            """,
        },
        slips={
            "Your $X[1]$ and $X[3]$ have changed places. That comes from a plus sign in the "
            "exponent: $W_4$ is $-j$, not $j$.": [X[0], X[3], X[2], X[1]],
            "You have divided by $N$. That belongs to the inverse DFT.": [each / 4 for each in X],
            r"You have divided by $\sqrt N$, which gives the unitary DFT.": [v / 2 for v in X],
        },
        given={"x": x},
    )


@kind("Amplitude and phase from a bin", lesson="1", book=["2.1", "2.1.1"])
def sinusoid_from_its_bins(rng: RandomNumbers) -> Problem | None:
    N = rng.choice([12, 16, 20, 24, 32])
    m, C, size = rng.integer(2, N // 2 - 1), rng.nonzero(5), rng.integer(1, 5)
    phase, across, up = rng.choice([(45, 1, 1), (135, -1, 1), (-45, 1, -1), (-135, -1, -1)])
    part = N * size // 2
    lower, A = part * complex(across, up), size * math.sqrt(2)
    return Problem(
        question=rf"""
            A real signal of $N = {N}$ samples has the DFT $X[k] = \sum_n x[n]\,e^{{-j2\pi kn/N}}$.
            Only three of the bins $k = 0, \dots, {N - 1}$ are not zero. Two of those are
            $X[0] = {N * C}$ and $X[{N - m}] = {tex(lower.conjugate())}$. Write the signal as

            $$x[n] = C + A\cos\left(\frac{{2\pi mn}}{{N}} + \varphi\right),$$

            with $0 < m < N/2$ and $A > 0$. Give $C$, $m$, $A$ and $\varphi$, in that order, with
            $\varphi$ in degrees, between $-180$ and $180$.
        """,
        answer=Vector([C, m, A, phase], unit=["", "", "", "degrees"], within=0.01),
        steps={
            "Find the constant from the DC bin.": rf"""
                Bin 0 is the sum of the samples. The cosine adds up to zero, so $X[0] = NC$:

                $$C = \frac{{{N * C}}}{{{N}}} = {C}$$
            """,
            "Find the bin of the positive frequency.": f"""
                Bin {N - m} is in the upper half, so it holds the negative frequency $-m$. The
                signal is real, so the third bin is the conjugate-symmetric one:

                $$m = {N} - {N - m} = {m}$$

                $$X[{m}] = X[{N - m}]^* = {tex(lower)}$$
            """,
            "Read the amplitude and the phase from that bin.": rf"""
                A real sinusoid is two complex exponentials of half its amplitude, so
                $X[m] = \tfrac{{NA}}{{2}}\,e^{{j\varphi}}$.

                $$|X[{m}]| = \sqrt{{{part}^2 + {part}^2}} = {part}\sqrt{{2}}$$

                $$A = \frac{{2 \cdot {part}\sqrt{{2}}}}{{{N}}} \approx {tex(A)}$$

                The bin's two parts are equal in size, so it lies on a diagonal of the complex
                plane, in the {"upper" if up > 0 else "lower"} {"right" if across > 0 else "left"}
                quadrant. So $\varphi = {phase}^\circ$.
            """,
        },
        slips={
            "Your amplitude is half of the right one. The sinusoid is shared between two bins, so "
            "double the magnitude.": [C, m, A / 2, phase],
            "You have read the phase from the upper bin. That holds the negative frequency, and "
            "has the opposite phase.": [C, m, A, -phase],
            r"Your phase is $180^\circ$ out. Draw the bin in the complex plane, and mind the signs "
            "of both its parts.": [C, m, A, phase - 180 * up],
            "You have not divided by $N$. Each bin is a sum over all the samples.": (
                [N * C, m, N * A, phase]
            ),
        },
        given={"N": N, "dc": N * C, "k": N - m, "value": lower.conjugate()},
    )


@kind("A 4-point inverse DFT by hand", lesson="1", book=["2.1.2"])
def four_point_inverse_dft(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(4)]
    a, b, c, d = x
    X0, X1, X2 = a + b + c + d, complex(a - c, d - b), a - b + c - d
    if 0 in (X0, X1.real, X1.imag, X2):
        return None
    X = [X0, X1, X2, X1.conjugate()]

    def sample(n: int) -> str:
        terms = tex_sum(X[k] * 1j ** (k * n) for k in range(4))
        return rf"$$x[{n}] = \tfrac{{1}}{{4}}\left({terms}\right) = {x[n]}$$"

    unconjugated = [(X0 + X1 * (1j**n + (-1j) ** n) + X2 * (-1) ** n) / 4 for n in range(4)]
    return Problem(
        question=rf"""
            A real signal of four samples has the DFT $X[k] = \sum_n x[n]\,e^{{-j2\pi kn/4}}$.
            Its first three bins are $X[0] = {X0}$, $X[1] = {tex(X1)}$ and $X[2] = {X2}$.
            Find the samples $x[0], x[1], x[2], x[3]$.
        """,
        answer=Vector(x),
        steps={
            "Find the missing bin.": f"""
                The signal is real, so its spectrum has conjugate symmetry, $X[N-k] = X[k]^*$:

                $$X[3] = X[1]^* = {tex(X[3])}$$
            """,
            "Write out the inverse DFT for N = 4.": r"""
                The inverse divides by $N$, and its factors are $W_4^{-kn} = j^{kn}$:

                $$x[n] = \tfrac{1}{4}\left(X[0] + j^n X[1] + j^{2n} X[2] + j^{3n} X[3]\right)$$
            """,
            "Find the two samples whose factors are real.": f"""
                For $n = 0$ every factor is 1. For $n = 2$ the factors are $1, -1, 1, -1$.

                {sample(0)}

                {sample(2)}
            """,
            "Find the other two samples.": f"""
                For $n = 1$ the factors are $1, j, -1, -j$. For $n = 3$ they are $1, -j, -1, j$.
                Multiplying by $j$ turns $X[1]$ into ${tex(1j * X1)}$, and $X[3]$ into
                ${tex(1j * X[3])}$. Multiplying by $-j$ gives the negatives of those.

                {sample(1)}

                {sample(3)}

                As a check, the samples add up to $X[0]$: ${tex_sum(x)} = {X0}$.
            """,
        },
        slips={
            "You have not divided by $N$. The DFT has no scaling, so its inverse needs it.": (
                [4 * each for each in x]
            ),
            "Your $x[1]$ and $x[3]$ have changed places. The inverse DFT has a plus sign in its "
            "exponent, so it uses the powers of $j$.": [a, d, c, b],
            "You have made $X[3]$ equal to $X[1]$. It is the conjugate, or the samples would not "
            "be real.": unconjugated,
        },
        given={"X0": X0, "X1": X1, "X2": X2},
    )


@kind("A row of the DFT matrix", lesson="1", book=["2.1.1", "2.2"])
def row_of_the_dft_matrix(rng: RandomNumbers) -> Problem | None:
    k, odd, even = rng.choice([3, 5, 7]), rng.choice([3, 5, 7]), rng.choice([2, 6])
    if k == odd:  # an entry on the diagonal would not need the symmetry of F
        return None
    x = [0] * 8
    x[0], x[odd], x[even] = rng.nonzero(5), rng.choice([-4, -2, 2, 4]), rng.nonzero(5)
    if (x[0], x[odd]) in [(3, 4), (3, -4), (-3, 4), (-3, -4)]:  # they could nearly cancel
        return None
    exponents = [k * n % 8 for n in range(8)]
    row = [_on_circle(-45 * exponent) for exponent in exponents]
    first, second = row[even], row[odd]
    X, inverse = x[0] + x[even] * first + x[odd] * second, second.conjugate() / 8
    columns = sorted([even, odd])
    products = [x[0], *(rf"{x[n]} \cdot {tex(row[n], brackets=True)}" for n in columns)]
    return Problem(
        question=rf"""
            The 8-point DFT, $X[k] = \sum_n x[n]\,e^{{-j2\pi kn/8}}$, can be written as $X = Fx$.
            Rows and columns are numbered from 0, and
            $F[k, n]$ is the entry in row $k$ and column $n$. Give, in rectangular form:

            - the entries $F[{k}, {even}]$ and $F[{k}, {odd}]$;
            - the bin $X[{k}]$ of the signal $x = {tex(x)}$;
            - the entry $F^{{-1}}[{odd}, {k}]$ of the inverse matrix.
        """,
        answer=Vector([first, second, X, inverse], rectangular=True),
        steps={
            "Write the two entries as powers of W, and work them out.": rf"""
                The entry $F[k, n]$ is $W_8^{{kn}}$, where $W_8 = e^{{-j2\pi/8}}$. The powers repeat
                every 8 steps, so along row {k} the exponents ${k}n \bmod 8$ are ${tex(exponents)}$.
                Each power of $W_8$ is a further $45^\circ$ clockwise from 1, so

                $$F[{k}, {even}] = W_8^{{{exponents[even]}}} = {tex(first)}$$

                $$F[{k}, {odd}] = W_8^{{{exponents[odd]}}} = {_exactly(-45 * exponents[odd])}
                \approx {tex(second)}$$
            """,
            "Multiply the row by the signal.": rf"""
                Only the columns 0, {columns[0]} and {columns[1]} meet a sample that is not zero,
                and $F[{k}, 0] = 1$.

                $$\begin{{aligned}} X[{k}] &= {tex_sum(products)} \\ &\approx {tex(X)}
                \end{{aligned}}$$
            """,
            "Get the entry of the inverse by conjugating and scaling.": rf"""
                The rows of $F$ are orthogonal, which gives $F^{{-1}} = F^*/N$. And $F$ is
                symmetric, so $F[{odd}, {k}]$ is the entry $F[{k}, {odd}]$ that we have found.

                $$F^{{-1}}[{odd}, {k}] = \frac{{{tex(second.conjugate())}}}{{8}}
                \approx {tex(inverse)}$$
            """,
        },
        slips={
            "Your numbers are the conjugates of the right ones. $W_8$ has a minus sign in its "
            "exponent, so its powers go clockwise.": np.conj([first, second, X, inverse]),
            "The inverse matrix also needs the factor $1/N$.": [first, second, X, 8 * inverse],
            "The entries of the inverse matrix are conjugated, as well as divided by $N$.": (
                [first, second, X, second / 8]
            ),
        },
        given={"x": x, "k": k, "columns": [even, odd]},
    )


@kind("Which normalisation does a program use?", lesson="1", book=["2.1.3"])
def unknown_normalisation(rng: RandomNumbers) -> Problem | None:
    root = rng.choice([4, 5, 6, 8, 10])
    N, k, mean = root**2, rng.integer(1, 7), rng.integer(2, 9)
    X = N * complex(rng.nonzero(5), rng.nonzero(5))
    c, wanted = rng.shuffled([root, N])
    name = "$N$" if wanted == N else r"$\sqrt{N}$, which makes it unitary"
    Y0, Y = N * mean // c, X / c
    return Problem(
        question=rf"""
            A program's DFT is $Y[k] = \frac{{1}}{{c}}\sum_n x[n]\,W_N^{{kn}}$, and its inverse is
            $x[n] = \frac{{1}}{{d}}\sum_k Y[k]\,W_N^{{-kn}}$, where $W_N = e^{{-j2\pi/N}}$. Its
            manual does not give $c$ or $d$. For a signal of $N = {N}$ samples whose mean is
            {mean}, it returns $Y[0] = {Y0}$ and $Y[{k}] = {tex(Y)}$. Give, in this order:

            - the numbers $c$ and $d$;
            - bin {k} of the DFT with no scaling;
            - bin {k} of the DFT whose sum is divided by {name}.
        """,
        answer=Vector([c, N // c, X, X / wanted]),
        steps={
            "Find the program's scaling from the DC bin.": rf"""
                With no scaling, bin 0 is the sum of the samples, which is $N$ times their mean:

                $$X[0] = {N} \cdot {mean} = {N * mean}$$

                $$c = \frac{{X[0]}}{{Y[0]}} = \frac{{{N * mean}}}{{{Y0}}} = {c}$$
            """,
            "Find the scaling of the inverse.": rf"""
                A round trip must divide by $N$ in all, so $cd = N$:

                $$d = \frac{{{N}}}{{{c}}} = {N // c}$$
            """,
            "Undo the program's scaling, and apply the other one.": rf"""
                With no scaling, the bin is $c$ times the program's:

                $$X[{k}] = {c} \cdot ({tex(Y)}) = {tex(X)}$$

                For the last part, divide that by {wanted}:

                $$\frac{{{tex(X)}}}{{{wanted}}} = {tex(X / wanted)}$$
            """,
        },
        slips={
            "You have divided the bin by $c$. The program has done that already, so multiply to "
            "undo it.": [c, N // c, Y / c, Y / c / wanted],
            "You have scaled the program's bin a second time. Start the last part from the bin "
            "with no scaling.": [c, N // c, X, Y / wanted],
            "The inverse divides by $N$ only when the DFT has no scaling. It is the product $cd$ "
            "that must be $N$.": [c, N, X, X / wanted],
        },
        given={"N": N, "mean": mean, "Y0": Y0, "Y": Y, "is_unitary": wanted == root},
    )


@kind("The z-transform, between the bins and off the circle", lesson="1", book=["2.2"])
def z_transform_away_from_the_bins(rng: RandomNumbers) -> Problem | None:
    x, k, sign = [rng.nonzero(5) for _ in range(4)], rng.integer(0, 2), rng.choice([-1, 1])
    a, b, c, d = x
    if abs(b) == abs(d) or a == 4 * c or b == 4 * d:  # some of the terms would cancel
        return None

    def transform(z: complex) -> complex:
        return sum((sample / z**n for n, sample in enumerate(x)), 0j)

    degrees = 90 * k + 45
    point, inside = _on_circle(degrees), sign * 0.5j
    between, off = transform(point), transform(inside)
    mean_of_bins = (transform(1j**k) + transform(1j ** (k + 1))) / 2
    terms = [sample / point**n for n, sample in enumerate(x)]
    powers = [inside**-n for n in range(4)]
    inside_text = "-" * (sign < 0) + "j/2"
    return Problem(
        question=rf"""
            The signal $x = {tex(x)}$ starts at index 0, and is zero elsewhere. Its z-transform and
            its 4-point DFT are

            $$X(z) = \sum_n x[n]\,z^{{-n}},$$

            $$X[k] = \sum_n x[n]\,e^{{-j2\pi kn/4}}.$$

            Each bin is the value of $X(z)$ at one point of the unit circle. Give these three
            numbers in rectangular form, in this order:

            - the point $z$ half-way along the short arc from the point of bin {k} to that of
            bin {k + 1};
            - the value of $X(z)$ at that point;
            - the value of $X(z)$ at $z = {inside_text}$.
        """,
        answer=Vector([point, between, off], within=0.01, rectangular=True),
        steps={
            "Find the point of the unit circle that lies between the two bins.": rf"""
                The two sums are the same when $z = e^{{j2\pi k/4}}$. So the bins are $90^\circ$
                apart, going anticlockwise from $z = 1$. Bin {k} is at ${90 * k}^\circ$, and
                bin {k + 1} is at ${90 * k + 90}^\circ$. Half-way between them is
                ${degrees}^\circ$, and by Euler's formula that point is

                $$z = {_exactly(degrees)} \approx {tex(point)}.$$
            """,
            "Find the negative powers of that point, and add up the terms.": rf"""
                Each factor $1/z$ rotates a number ${degrees}^\circ$ clockwise, and keeps its
                magnitude. So

                $$z^{{-1}} \approx {tex(1 / point)}$$

                $$z^{{-2}} = {tex(point**-2)}$$

                $$z^{{-3}} \approx {tex(point**-3)}$$

                Multiply $x[1]$, $x[2]$ and $x[3]$ by these, and add the products to $x[0]$:

                $$\begin{{aligned}} X(z) &\approx {tex_sum(terms)} \\
                &\approx {tex(between)} \end{{aligned}}$$

                This is the DTFT at a frequency between two bins. It needs all four samples, and
                is not just the mean of those two bins.
            """,
            "Find the powers and the sum at the point off the unit circle.": rf"""
                Since $1/j = -j$, the point $z = {inside_text}$ has $1/z = {tex(powers[1])}$. So for
                $n = 0$ to 3, the factors $z^{{-n}}$ are ${tex(powers)}$.

                $$X(z) = {tex_sum(sample * power for sample, power in zip(x, powers))}
                = {tex(off)}$$

                The factors grow because $z$ is inside the unit circle, so the later samples count
                for more.
            """,
        },
        slips={
            "You have used the powers $z^n$. The z-transform multiplies sample $n$ by $z^{-n}$, "
            "so find $1/z$ first.": [point, between.conjugate(), transform(1 / inside)],
            "You have gone clockwise round the circle. It is $1/z$ that equals $W_4^k$, so the "
            "points of the bins go anticlockwise.": [point.conjugate(), between.conjugate(), off],
            "You have taken the mean of the two bins. The z-transform does not follow a straight "
            "line between them, so put the point into its sum.": [point, mean_of_bins, off],
            "Your last number is a bin of the DFT. But the last $z$ is off the unit circle, so the "
            "magnitudes of its powers are not all 1.": [point, between, transform(sign * 1j)],
        },
        given={"x": x, "k": k, "is_above": sign > 0},
    )
