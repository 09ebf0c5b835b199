"""Pencil problems for lessons 20 and 20b: the nonuniform DFT, in one dimension and in two."""

import math
from fractions import Fraction

import numpy as np

from dftlib.problems import (
    Matrix,
    Problem,
    RandomNumbers,
    Vector,
    kind,
    table,
    tex,
    tex_product,
    tex_products,
    tex_result,
    tex_sum,
)

POWERS_OF_MINUS_J = (1, -1j, -1, 1j)


@kind("An NDFT of readings at uneven times", lesson="20", book=["7.2", "7.2.1", "7.2.2"])
def ndft_at_uneven_times(rng: RandomNumbers) -> Problem | None:
    N, T = rng.choice([12, 16, 20]), rng.choice([2, 5, 10, 25, 50])
    k, f = N // 4, 250 // T
    slots = sorted(rng.sample(range(1, N), 5))
    x, times = [rng.nonzero(7) for _ in slots], [T * m for m in slots]
    factors = [POWERS_OF_MINUS_J[m % 4] for m in slots]
    terms = [value * factor for value, factor in zip(x, factors)]
    doubled = [value * (-1) ** m for value, m in zip(x, slots)]
    X, X2 = complex(sum(terms)), sum(doubled)
    if len(set(factors)) < 4 or not (X.real and X.imag and X2):
        return None
    closed_up = [sum(v * POWERS_OF_MINUS_J[i * n % 4] for n, v in enumerate(x)) for i in (1, 2)]
    readings = [["Time $t_n$ in ms", *times], ["Reading $x[n]$", *x]]
    cycles = [m / 4 for m in slots]
    working: list[list[object]] = [
        ["Time in ms", *times],
        ["Cycles $ft_n$", *cycles],
        ["Factor", *factors],
    ]
    return Problem(
        question=rf"""
            A sensor was meant to take $N = {N}$ readings, {T} ms apart, starting at $t = 0$. Only
            these five arrived.

            {table(readings)}

            Let $f$ be the frequency that bin {k} would have had in the DFT of all {N} readings.
            The nonuniform DFT of the five readings is $X(f) = \sum_n x[n]\,e^{{-j2\pi ft_n}}$.
            Give $f$ in hertz, then $X(f)$, then $X(2f)$.
        """,
        answer=Vector([f, X, X2], unit=["Hz", "", ""], rectangular=True),
        steps={
            "Find the frequency of the bin.": rf"""
                With readings $T$ seconds apart, bin $k$ makes $k$ cycles in $NT$ seconds. In hertz,

                $$f = \frac{{k}}{{NT}} = \frac{{{k}}}{{{N} \cdot {tex(T / 1000)}}} = {f}.$$
            """,
            "Find the factor of each reading from its own time.": rf"""
                By the time $t_n$ the frequency $f$ has made $ft_n$ cycles, with $t_n$ in seconds.
                Each quarter of a cycle multiplies the factor by $-j$, and complete cycles change
                nothing.

                {table(working)}
            """,
            "Add up the products of the readings and their factors.": rf"""
                $$X(f) = {tex_sum(terms)} = {tex(X)}$$

                This is just bin {k} of the {N}-point DFT, with 0 in place of each missing reading.
            """,
            "Repeat the sum at twice the frequency.": rf"""
                Doubling the frequency squares each factor. So $\pm 1$ becomes $1$, and $\pm j$
                becomes $-1$.

                $$X(2f) = {tex_sum(doubled)} = {X2}$$
            """,
        },
        slips={
            "Your imaginary part has the wrong sign. The exponent is negative, so a quarter of a "
            "cycle gives the factor $-j$, not $j$.": [f, X.conjugate(), X2],
            "You have closed up the gaps, as if the readings had come one after another from "
            "$t = 0$. Each factor must use the reading's own time.": [f, *closed_up],
            "Your frequency is $k/N$, which is in cycles per sample. Divide it by the time between "
            "samples, in seconds, to get hertz.": [0.25, X, X2],
        },
        given={"N": N, "T": T, "k": k, "times": times, "x": x},
    )


def _horner_totals(x: list[int], z: complex) -> list[complex]:
    totals = [complex(x[0])]
    for sample in x[1:]:
        totals.append(totals[-1] * z + sample)
    return totals


@kind("One point of an NDFT by Horner's rule", lesson="20", book=["7.2.3", "7.3.1", "7.3.1.1"])
def ndft_by_horner(rng: RandomNumbers) -> Problem | None:
    x, z = [rng.nonzero(5) for _ in range(4)], complex(rng.nonzero(1), rng.nonzero(1))
    totals, cube = _horner_totals(x, z), z * z * z
    X = totals[-1] * cube.conjugate() / 8
    if not all(each.real and each.imag for each in [*totals[1:], X]):
        return None
    lines = "\n\n".join(
        f"$${tex_sum([tex_product(old, z), sample])} = {tex(new)}$$"
        for old, sample, new in zip(totals, x[1:], totals[1:])
    )
    backwards = _horner_totals(x[::-1], z)[-1]
    return Problem(
        question=rf"""
            The NDFT of the signal $x = {tex(x)}$ at the point $z$ is
            $X(z) = \sum_{{n=0}}^{{3}} x[n]\,z^{{-n}}$. Take $z = {tex(z)}$.

            Write $X(z)$ as a power of $z$ times the polynomial
            $p = x[0]z^3 + x[1]z^2 + x[2]z + x[3]$, and evaluate $p$ by Horner's rule. Give $p$,
            then $X(z)$, then the NDFT at the point ${tex(z.conjugate())}$.
        """,
        answer=Vector([totals[-1], X, X.conjugate()], rectangular=True),
        steps={
            "Work out the running totals of Horner's rule.": rf"""
                With nested brackets, $p = ((x[0]z + x[1])z + x[2])z + x[3]$. So start from
                $x[0] = {x[0]}$. For each further sample, multiply the total by $z$ and add the
                sample.

                {lines}

                The last total is $p$.
            """,
            "Multiply the last total by the power that was taken outside.": rf"""
                Sample $n$ has the factor $z^{{3-n}}$ in $p$, and needs $z^{{-n}}$. So
                $X(z) = p/z^3$.

                $$z^3 = z^2 \cdot z = {tex_product(z * z, z)} = {tex(cube)}$$

                To divide by it, multiply by its conjugate and divide by its squared magnitude, 8.

                $$X(z) = \frac{{{tex_product(totals[-1], cube.conjugate())}}}{{8}}
                = {tex(X)}$$
            """,
            "Use conjugate symmetry for the second point.": rf"""
                The second point is $z^*$, and the signal is real. So there is no new sum to do:

                $$X(z^*) = X^*(z) = {tex(X.conjugate())}.$$
            """,
        },
        slips={
            "You have taken the last total for $X(z)$. The polynomial has positive powers of $z$ "
            "and the NDFT has negative ones, so one more factor is needed.": [
                totals[-1],
                totals[-1],
                totals[-1].conjugate(),
            ],
            "You have multiplied the last total by $z^3$. The NDFT has negative powers of $z$, so "
            "you must divide.": [totals[-1], totals[-1] * cube, (totals[-1] * cube).conjugate()],
            "You have taken the samples from last to first. Start from $x[0]$, since it needs the "
            "highest power of $z$.": [backwards, backwards / cube, (backwards / cube).conjugate()],
        },
        given={"x": x, "z": z},
    )


def _goertzel_states(x: list[int], c: int, *, overwrite: bool = False) -> list[tuple[int, int]]:
    states = [(0, 0)]
    for sample in x:
        g, h = states[-1]
        states.append((c * g + h, sample - (c * g + h if overwrite else g)))
    return states[1:]


@kind("Goertzel's algorithm by hand", lesson="20", book=["7.3.1.2"])
def goertzel_by_hand(rng: RandomNumbers) -> Problem | None:
    x, c = [rng.nonzero(6) for _ in range(5)], rng.nonzero(1)
    fs = rng.choice([1200, 2400, 4800, 6000, 9000])
    period = 6 if c == 1 else 3
    states = _goertzel_states(x, c)
    g, h = states[-1]
    if not (g and h) or max(abs(g), abs(h)) > 12:
        return None

    def results(g: int, h: int, c: int) -> list[int]:
        return [g, h, g * g + c * g * h + h * h]

    headings = ["Sample", "New $g$", "New $h$"]
    rows = [[sample, *state] for sample, state in zip(x, states)]
    return Problem(
        question=rf"""
            The samples $x = {tex(x)}$ were taken at {fs} Hz. Goertzel's algorithm is to measure
            their DTFT $X$ at {fs // period} Hz.

            Let $\omega$ be that frequency in radians per sample, $z = e^{{j\omega}}$ and
            $c = z + 1/z$. The algorithm starts from $g = h = 0$. For each sample in turn, it
            replaces the pair $(g,\ h)$ by $(cg + h,\ x[n] - g)$. At the end,
            $X = (gz + h)\,z^{{-4}}$.

            Give the last $g$, then the last $h$, then $|X|^2$.
        """,
        answer=Vector(results(g, h, c)),
        steps={
            "Find the real coefficient of the loop.": rf"""
                The frequency is $f = {fs // period}/{fs} = \tfrac{{1}}{{{period}}}$ cycles per
                sample, and $\omega = 2\pi f$. The imaginary parts of $z$ and $1/z$ cancel, so

                $$c = 2\cos\omega = 2\cos(2\pi/{period}) = {c}.$$
            """,
            "Make a table of the state after each sample.": f"""
                With this $c$, the new $g$ is ${"g + h" if c == 1 else "h - g"}$, and the new $h$ is
                $x[n] - g$. Both come from the *old* pair, in the row above.

                {table([headings, ["At the start", 0, 0], *rows])}
            """,
            "Find the squared magnitude from the last state.": rf"""
                The factor $z^{{-4}}$ has magnitude 1, so it does not matter. Multiply $gz + h$ by
                its conjugate, and use $zz^* = 1$ and $z + z^* = c$:

                $$|X|^2 = g^2zz^* + gh\,(z + z^*) + h^2$$

                $$|X|^2 = g^2 + cgh + h^2$$

                $$|X|^2 = {tex_sum([g * g, c * g * h, h * h])} = {results(g, h, c)[2]}.$$

                The loop needed no complex arithmetic.
            """,
        },
        slips={
            "Your state is right, but $g$ and $h$ are not the real and imaginary parts of $X$. "
            "Multiply $gz + h$ by its conjugate, and keep the mixed terms.": results(g, h, 0),
            "You have used the new $g$ to find the new $h$. Both must come from the old "
            "pair.": results(*_goertzel_states(x, c, overwrite=True)[-1], c),
            r"Your $c$ has the wrong sign. It is $2\cos\omega$, where $\omega$ is $2\pi$ times the "
            "frequency in cycles per sample.": results(*_goertzel_states(x, -c)[-1], -c),
        },
        given={"x": x, "fs": fs, "frequency": fs // period},
    )


@kind("An inverse NDFT from three points", lesson="20", book=["7.3.1", "7.3.2"])
def inverse_ndft_from_three_points(rng: RandomNumbers) -> Problem | None:
    x, u = [rng.nonzero(6) for _ in range(3)], rng.choice([-3, -2, 2, 3])
    z, even = Fraction(1, u), x[0] + x[2]
    X = [even + x[1], even - x[1], x[0] + u * x[1] + u * u * x[2]]
    if not (even and all(X)) or x[0] == x[2]:
        return None
    rest = X[2] - u * x[1]
    with_powers_of_z = (X[2] - z * x[1] - even) / (z * z - 1)
    return Problem(
        question=rf"""
            A signal has three samples. Its NDFT, $X(z) = \sum_{{n=0}}^{{2}} x[n]\,z^{{-n}}$, is
            known at three points.

            {table([["Point $z$", 1, -1, z], ["Value $X(z)$", *X]])}

            Find $x[0]$, $x[1]$ and $x[2]$, in that order.
        """,
        answer=Vector(x),
        steps={
            "Write the equations, with the Vandermonde matrix.": rf"""
                The row for the point $z$ lists the powers of $1/z$. At the third point $1/z = {u}$.

                $${tex([[1, 1, 1], [1, -1, 1], [1, u, u * u]])}
                \begin{{bmatrix}} x[0] \\ x[1] \\ x[2] \end{{bmatrix}}
                = {tex([[each] for each in X])}$$

                The rows are not orthogonal, so we must solve by elimination.
            """,
            "Subtract and add the first two equations.": rf"""
                Subtracting leaves only $x[1]$, and adding removes it.

                $$x[1] = \frac{{{X[0]} - {tex(X[1], brackets=True)}}}{{2}} = {x[1]}$$

                $$x[0] + x[2] = \frac{{{tex_sum(X[:2])}}}{{2}} = {even}$$
            """,
            "Use the third equation to find the other two samples.": rf"""
                Move the known term to the right-hand side.

                $$x[0] + {u * u}\,x[2] = {X[2]} - {tex_product(u, x[1])} = {rest}$$

                Subtract the equation for $x[0] + x[2]$, which removes $x[0]$.

                $$x[2] = \frac{{{rest} - {tex(even, brackets=True)}}}{{{u * u - 1}}} = {x[2]}$$

                $$x[0] = {even} - {tex(x[2], brackets=True)} = {x[0]}$$

                As a check, $X(1)$ is the sum of the samples: ${tex_sum(x)} = {X[0]}$.
            """,
        },
        slips={
            "Your third row lists the powers of $z$. The NDFT uses the powers of $1/z$.": [
                even - with_powers_of_z,
                x[1],
                with_powers_of_z,
            ],
            "Your samples are in reverse order. The first column of the matrix, which is all "
            "ones, belongs to $x[0]$.": x[::-1],
        },
        given={"z": z, "X": X},
    )


@kind("Choosing frequencies by centroid resampling", lesson="20", book=["7.2.4"], optional=True)
def frequencies_by_centroid_resampling(rng: RandomNumbers) -> Problem | None:
    width = rng.choice([10, 12, 16, 18, 20, 24, 30, 36, 40, 50, 60])
    a, b, c = heights = [rng.integer(1, 6), rng.integer(6, 20), rng.integer(1, 6)]
    part = Fraction(width * sum(heights), 3)
    left, right = (part - a * width) / b, (part - c * width) / b
    if a == c or min(left, right) < 1 or left.denominator > 1 or right.denominator > 1:
        return None
    low, high = int(width + left), int(2 * width - right)
    first = [(a * width, width / 2), (int(b * left), (width + low) / 2)]
    last = [(int(b * right), (high + 2 * width) / 2), (c * width, 2.5 * width)]

    def moment(rectangles: list[tuple[int, float]]) -> float:
        return sum(area * middle for area, middle in rectangles)

    def working(rectangles: list[tuple[int, float]]) -> str:
        top = tex_products(*zip(*rectangles))
        return rf"\frac{{{top}}}{{{part}}} {tex_result(moment(rectangles) / float(part))}"

    centroids = [moment(first) / float(part), (low + high) / 2, moment(last) / float(part)]
    bands = [f"{i * width} to {(i + 1) * width}" for i in range(3)]
    return Problem(
        question=f"""
            A first look at a spectrum shows that its magnitude is roughly this staircase.

            {table([["Band in Hz", *bands], ["Magnitude", *heights]])}

            Choose three frequencies for an NDFT by centroid resampling. That is, cut the area under
            the staircase into three equal parts, and take the centroid of each part. Give the three
            frequencies in hertz, from lowest to highest.
        """,
        answer=Vector(centroids, unit="Hz"),
        steps={
            "Find the area that each part must have.": rf"""
                Each band is a rectangle, and each part gets a third of their total area.

                $$\frac{{{a * width} + {b * width} + {c * width}}}{{3}} = {part}$$
            """,
            "Find the two frequencies at which to cut.": rf"""
                Each outer band has too little area, so each outer part also takes a strip of the
                middle band. The strip's width is the missing area divided by the height, {b}.

                $${width} + \frac{{{part} - {a * width}}}{{{b}}} = {low}$$

                $${2 * width} - \frac{{{part} - {c * width}}}{{{b}}} = {high}$$
            """,
            "Find the centroid of each part.": rf"""
                A centroid is a mean frequency, weighted by the magnitude. For a single rectangle it
                is the middle. For two rectangles, weight the middle of each by its area. The
                first part has rectangles from 0 to {width} and from {width} to {low}. The last has
                them from {high} to {2 * width} and from {2 * width} to {3 * width}.

                $$f_0 = {working(first)}$$

                $$f_1 = \frac{{{low} + {high}}}{{2}} = {tex(centroids[1])}$$

                $$f_2 = {working(last)}$$

                Evenly spaced points would be {width} Hz apart. These have moved towards the peak.
            """,
        },
        slips={
            "You have taken the middle of each part. The outer parts are higher at one end, which "
            "draws their centroids that way.": [low / 2, centroids[1], (high + 3 * width) / 2],
            "You have cut the axis into parts of equal width. It is their areas that must be "
            "equal.": [width / 2, 1.5 * width, 2.5 * width],
        },
        given={"width": width, "heights": heights},
    )


@kind("From the even grid to a nonuniform grid", lesson="20b", book=["7.4", "7.4.1.1", "7.4.1.2"])
def ndft_on_a_rectangular_grid(rng: RandomNumbers) -> Problem | None:
    x = np.array([rng.integers(1, 7, 2), rng.integers(1, 7, 2)])
    z1, u = rng.choice([1j, -1j]), rng.choice([-3, -2, 2, 3])
    z2 = Fraction(1, u)
    F, D1, D2 = (
        np.array([[1, 1], [1, -1]]),
        np.array([[1, 1], [1, -z1]]),
        np.array([[1, -1], [1, u]]),
    )
    even, Y = F @ x @ F, D1 @ x
    X = Y @ D2.T
    if not (even.all() and X.real.all() and X[1].imag.all()):
        return None
    return Problem(
        question=rf"""
            The NDFT of a $2 \times 2$ image, whose indices start from 0, is

            $$X(z_1, z_2) = \sum_{{n_1}}\sum_{{n_2}} x[n_1, n_2]\,z_1^{{-n_1}}z_2^{{-n_2}}.$$

            It was measured on the even grid, with this result. The rows are for $z_1 = 1$ and
            $z_1 = -1$, and the columns are for $z_2 = 1$ and $z_2 = -1$.

            $$X_\text{{even}} = {tex(even)}$$

            Find the image, and from it the four values of $X$ on a nonuniform rectangular grid.
            Give only those values, as a $2 \times 2$ matrix. Its rows are for $z_1 = 1$ and
            $z_1 = {tex(z1)}$, and its columns are for $z_2 = -1$ and $z_2 = {tex(z2)}$.
        """,
        answer=Matrix(X, rectangular=True),
        steps={
            "Recover the image from the even grid.": rf"""
                On the even grid the NDFT is the ordinary 2-D DFT, so no equations need solving.
                Take the sum and difference of the rows, then of the columns, and divide by the
                number of pixels.

                $$x = \frac14 {tex(F)} {tex(even)} {tex(F)} = {tex(x)}$$
            """,
            "Write the 1-D NDFT matrix for each axis of the new grid.": f"""
                Each point $z$ gives the row $(1, 1/z)$. Here $1/z_1$ is $1$ or ${tex(-z1)}$, and
                $1/z_2$ is $-1$ or ${u}$.

                $$D_1 = {tex(D1)}$$

                $$D_2 = {tex(D2)}$$
            """,
            "Transform every column of the image.": f"""
                A rectangular grid makes the transform separable: $X = D_1 x D_2^T$.

                $$D_1 x = {tex(D1)} {tex(x)} = {tex(Y)}$$
            """,
            "Transform every row of the result.": f"""
                Multiply on the right by the *transpose* of $D_2$.

                $$X = {tex(Y)} {tex(D2.T)} = {tex(X)}$$

                As a check, the point $(1, -1)$ lies on both grids, and both give it the value
                ${even[0, 1]}$.
            """,
        },
        slips={
            "Your values are four times too large. The inverse 2-D DFT divides by the number of "
            "pixels.": 4 * X,
            "You have multiplied on the right by $D_2$. Transforming the rows takes its "
            "transpose.": Y @ D2,
            "Your second row is the conjugate of the right one. The factor is $1/z_1$, and "
            "$1/j = -j$.": X.conj(),
            "Your matrices hold the powers of $z$. They should hold the powers of $1/z$.": (
                Y.conj() @ np.array([[1, 1], [-1, 1 / u]])
            ),
        },
        given={"even": even, "z1": z1, "z2": z2},
    )


@kind("The price of a crowded grid for an image", lesson="20b", book=["7.4.1.2", "7.4.2"])
def crowded_grid_for_an_image(rng: RandomNumbers) -> Problem | None:
    N, per_bin, a = 8 * rng.integer(5, 16), rng.integer(2, 4), rng.integer(3, 24)
    extra = (per_bin - 1) * a
    b = N - 2 * extra
    if b < N // 2 + 3:
        return None
    negative = b - N // 2 - 1 + extra
    return Problem(
        question=rf"""
            The NDFT of a ${N} \times {N}$ image is taken on a rectangular grid that is crowded at
            the low positive frequencies. Both axes have the same points. Measured in DFT bins, the
            first is at 0, and they go on in steps of:

            - $\tfrac{{1}}{{{per_bin}}}$ of a bin, up to bin {a};
            - 1 bin, from there up to bin $b$;
            - 2 bins, from there up to bin {N}, which is bin 0 again and is not counted twice.

            Give three numbers. First, the $b$ for which the grid has exactly as many points as the
            image has pixels. Second, how many of the points on one axis then lie at negative
            frequencies, which are those strictly above bin {N // 2}.

            That grid cannot be inverted reliably. So we add to each axis the fewest points that
            make it meet the Nyquist criterion in k-space, and remove none. Third, give the number
            of points in the whole of this new 2-D grid.
        """,
        answer=Vector([b, negative, (N + extra) ** 2], unit=["", "points", "points"]),
        steps={
            "Count the points on one axis, and solve for the unknown bin.": rf"""
                The grid uses every pair of points, so each axis needs {N}. Count each stretch with
                its lower end and without its upper end. Divide its width by its step.

                $${per_bin} \cdot {a} + (b - {a}) + \frac{{{N} - b}}{{2}} = {N}$$

                $${extra} + \frac{{b}}{{2}} + {N // 2} = {N}$$

                $$b = {N} - 2 \cdot {extra} = {b}$$

                So the {extra} extra points near DC are paid for by leaving out {extra} bins.
            """,
            "Count the points at negative frequencies.": rf"""
                These are the bins {N // 2 + 1} to {b - 1}, and every second bin from {b} to
                ${N - 2}$.

                $$({b - 1} - {N // 2}) + \frac{{{N} - {b}}}{{2}} = {negative}$$

                The even grid has {N // 2 - 1} there.
            """,
            "Fill the wide gaps, and count the points of the 2-D grid.": rf"""
                The Nyquist criterion allows no gap wider than one bin. Crowding elsewhere does not
                make up for one. So each of the {extra} gaps of two bins needs one more point, on
                both axes.

                $$({N} + {extra})^2 = {(N + extra) ** 2}$$

                There are now more points than pixels, so we would invert by least squares.
            """,
        },
        slips={
            "Your last number counts the points on one axis. The grid has a point for every pair "
            "of them.": [b, negative, N + extra],
            "You have added points to one axis only. Both axes have the wide gaps.": [
                b,
                negative,
                N * (N + extra),
            ],
            "Your last number is that of the even grid. The crowded points stay, so filling the "
            "gaps makes more points than pixels.": [b, negative, N * N],
            "Your second number is one too many. Count neither the Nyquist bin nor bin $N$, which "
            "is DC.": [b, negative + 1, (N + extra) ** 2],
        },
        given={"N": N, "per_bin": per_bin, "a": a},
    )


@kind("Two terms of a nonuniform FFT", lesson="20b", book=["7.1"])
def two_terms_of_a_taylor_nufft(rng: RandomNumbers) -> Problem | None:
    nearest, x = sorted(rng.sample(range(4), 3)), [rng.nonzero(6) for _ in range(3)]
    tenths = [rng.nonzero(3) for _ in range(3)]
    if min(tenths) > 0 or max(tenths) < 0 or 10 * nearest[0] + tenths[0] < 0:
        return None
    times, remainders = [m + e / 10 for m, e in zip(nearest, tenths)], [e / 10 for e in tenths]
    factors = [POWERS_OF_MINUS_J[3 * m % 4] for m in nearest]
    plain = [value * factor for value, factor in zip(x, factors)]
    weighted = [term * e for term, e in zip(plain, tenths)]
    A, B = complex(sum(plain)), complex(sum(weighted)) / 10
    if not (A.real and A.imag and B.real and B.imag):
        return None
    X = A + 0.5j * math.pi * B
    exact = sum(value * np.exp(0.5j * math.pi * t) for value, t in zip(x, times))
    working: list[list[object]] = [
        ["Sample $x[n]$", *x],
        ["Nearest integer $m_n$", *nearest],
        [r"Remainder $\epsilon_n$", *remainders],
        ["Factor", *factors],
    ]
    return Problem(
        question=rf"""
            The samples $x = {tex(x)}$ were taken at the times $t = {tex(times)}$. We want bin
            $k = 3$ of their type 1 NDFT with $N = 4$ bins. That is
            $X = \sum_n x[n]\,e^{{-j2\pi ft_n}}$, where $f$ is the bin's *signed* frequency. The
            bins are $1/N$ apart, in cycles per unit of time.

            Write each $t_n$ as the nearest integer plus a remainder, $t_n = m_n + \epsilon_n$. A
            nonuniform FFT replaces $e^{{-j2\pi f\epsilon_n}}$ by the first few terms of the Taylor
            series $e^u = 1 + u + \dots$. Give its estimate of $X$ with one term, and then its
            estimate with two terms.
        """,
        answer=Vector([A, X], rectangular=True),
        steps={
            "Round the times to integers, and find the DFT's factor at each.": rf"""
                Bin 3 of 4 is in the upper half, so its signed frequency is
                $f = (3 - 4)/4 = -\tfrac14$. So the factor $e^{{-j2\pi fm}}$ is $j^m$.

                {table(working)}
            """,
            "Find the bin with every sample moved on to the grid.": f"""
                With one term, the remainders are simply ignored.

                $$A = {tex_sum(plain)} = {tex(A)}$$
            """,
            "Find the same bin for the samples times their remainders.": rf"""
                The second term is $u = -j2\pi f\epsilon_n$. Its factor $-j2\pi f$ is the same for
                every sample, so it goes outside the sum. What is left is another DFT, of
                $x[n]\,\epsilon_n$.

                $$B = {tex_sum([each / 10 for each in weighted])} = {tex(B)}$$
            """,
            "Multiply by the factor for the bin, and add the two terms.": rf"""
                Here $-j2\pi f = j\pi/2$.

                $$X \approx {tex(A, brackets=True)}
                + \frac{{j\pi}}{{2}} \cdot {tex(B, brackets=True)} \approx {tex(X)}$$

                The exact sum is about ${tex(exact, digits=3)}$. Each further term of the series
                would cost one more FFT.
            """,
        },
        slips={
            "You have used $f = k/N$ as it stands. Between the grid points it is not the same as "
            "its alias, so take the signed frequency, which is negative.": [
                A,
                A - 1.5j * math.pi * B,
            ],
            "Your second term has the wrong sign. The remainder is the time minus the integer, and "
            "this bin's $f$ is negative.": [A, A - 0.5j * math.pi * B],
            r"You have left out the factor $-j2\pi f$ of the second term.": [A, A + B],
        },
        given={"x": x, "times": times},
    )
