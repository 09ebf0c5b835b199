"""Pencil problems for lessons 18, 18b and 19: integer DCTs, image quality and JPEG."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from dftlib.problems import (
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

WALSH_ROWS = {2: [1, 1, -1, -1, -1, -1, 1, 1], 6: [1, -1, 1, -1, -1, 1, -1, 1]}
# Some entries of JPEG's luminance table, at low, middling and high frequencies.
LOW_STEPS = {(0, 1): 11, (1, 0): 12, (0, 2): 10, (2, 0): 14, (1, 2): 14, (2, 1): 13}
MIDDLE_STEPS = {(0, 4): 24, (4, 0): 18, (3, 2): 22, (3, 3): 29, (1, 4): 26, (2, 3): 24}
HIGH_STEPS = {(0, 7): 61, (4, 4): 68, (7, 0): 72, (3, 5): 87, (5, 4): 81, (2, 6): 69}


def _nearest(value: Fraction) -> int:
    """Round to the nearest integer, with halves going up."""
    return math.floor(value + Fraction(1, 2))


def _apply(matrix: Sequence[Sequence[int]], vector: Sequence[float]) -> list[float]:
    return [sum(entry * value for entry, value in zip(row, vector)) for row in matrix]


@kind("Inverting an integer kernel", lesson="18", book=["C.2", "C.2.2"])
def invert_integer_kernel(rng: RandomNumbers) -> Problem | None:
    g, e, f = rng.choice([(1, 2, 1), (2, 3, 1), (1, 3, 1), (2, 2, 1)])
    J = [[g, g, g, g], [e, f, -f, -e], [g, -g, -g, g], [f, -e, e, -f]]
    x = [rng.nonzero(9) for _ in range(4)]
    Y = _apply(J, x)
    if 0 in Y or Y[1] == Y[3]:
        return None
    transpose = list(zip(*J))
    energies = [4 * g**2, 2 * (e**2 + f**2)] * 2
    scaled = [value / energy for value, energy in zip(Y, energies)]
    by_norms = [value / math.sqrt(energy) for value, energy in zip(Y, energies)]
    lines = "\n\n".join(
        f"$$x[{n}] = {tex_sum(entry * value for entry, value in zip(row, scaled))} = {x[n]}$$"
        for n, row in enumerate(transpose)
    )
    quotients = ",\\ ".join(f"{value}/{energy}" for value, energy in zip(Y, energies))
    return Problem(
        question=rf"""
            A video coder transforms four samples of a prediction residual $x$ by the integer kernel

            $$J = {tex(J)},$$

            whose rows are orthogonal. The coefficients are $Y = Jx = {tex(Y)}$, and they have not
            been quantised. Find $x[0]$ to $x[3]$, without solving simultaneous equations.
        """,
        answer=Vector(x),
        steps={
            "Find the energy of each row.": rf"""
                The rows are orthogonal, so $D = JJ^T$ is diagonal, and holds their energies. Rows 0
                and 2 have $4 \cdot {g}^2 = {energies[0]}$. Rows 1 and 3 have
                $2 \cdot ({e}^2 + {f}^2) = {energies[1]}$.
            """,
            "Divide each coefficient by its row's energy.": rf"""
                Since $JJ^TD^{{-1}} = I$, the inverse of $J$ is $J^TD^{{-1}}$. So the division comes
                first.

                $$D^{{-1}}Y = ({quotients})$$

                $$D^{{-1}}Y = {tex(scaled)}$$
            """,
            "Apply the transpose of the kernel.": rf"""
                Sample $n$ is the inner product of those four numbers with column $n$ of $J$.

                {lines}

                As a check, row 0 of $J$ gives ${g} \cdot ({tex_sum(x)}) = {Y[0]}$, which is $Y[0]$.
            """,
        },
        slips={
            "You have applied the transpose alone. That is the inverse only if every row has an "
            "energy of 1.": _apply(transpose, Y),
            "You have divided by the norms of the rows. The kernel brings in each norm once, and "
            "its transpose does so again, so divide by the energies.": _apply(transpose, by_norms),
            "You have applied the kernel again. The inverse needs its transpose, so work down the "
            "columns of $J$.": _apply(J, scaled),
        },
        given={"J": J, "Y": Y},
    )


def _lifted(
    u: int, v: int, p: Fraction, q: Fraction, rounded: Callable[[Fraction], int] = _nearest
) -> list[int]:
    u += rounded(p * v)
    v += rounded(q * u)
    return [u + rounded(p * v), v]


@kind("From Walsh coefficients to the DCT, by lifting", lesson="18b", book=["C.1", "C.1.1"])
def lifted_dct_from_walsh(rng: RandomNumbers) -> Problem | None:
    x, bits = rng.integers(0, 20, 8), rng.integer(3, 5)
    terms = {k: [sign * value for sign, value in zip(row, x)] for k, row in WALSH_ROWS.items()}
    u, v = sum(terms[2]), sum(terms[6])
    scale = 2**bits
    whole_p, whole_q = 1989 * scale // 10000, -(3827 * scale // 10000)
    p, q = Fraction(whole_p, scale), Fraction(whole_q, scale)
    halfway = u + _nearest(p * v)
    X2, X6 = _lifted(u, v, p, q)
    products = [p * v, q * halfway, p * X6]
    if min(abs(u), abs(v), abs(X2), abs(X6)) < 6 or any(n.denominator == 2 for n in products):
        return None
    cosine, sine = math.cos(math.pi / 8), math.sin(math.pi / 8)
    exact = [cosine * u + sine * v, cosine * v - sine * u]
    # Each step's factor, the value that it reads, and the name of the value that it changes.
    lifts = [(p, v, "u", u, halfway), (q, halfway, "v", v, X6), (p, X6, "u", halfway, X2)]
    working = [["Lifting step", "Product", "Rounded", "New value"]]
    for number, (factor, read, name, old, new) in enumerate(lifts, 1):
        product = f"${tex_product(factor, read)} {tex_result(float(factor * read))}$"
        update = f"${name} = {tex_sum([old, new - old])} = {new}$"
        working.append([f"${number}$", product, f"${new - old}$", update])
    stale_v = v + _nearest(q * u)
    return Problem(
        question=rf"""
            An 8-point lifting DCT starts with the Walsh–Hadamard transform. Its coefficients $w_2$
            and $w_6$ are the inner products of the signal with the rows

            $${tex([WALSH_ROWS[2], WALSH_ROWS[6]])}.$$

            Rotating $(u, v) = (w_2, w_6)$ by $\theta = -\pi/8$ gives $\sqrt8$ times coefficients 2
            and 6 of the orthonormal DCT. (A rotation takes $(1, 0)$ to $(\cos\theta, \sin\theta)$.)
            The lifting DCT adds $\text{{round}}(p\,v)$ to $u$, then $\text{{round}}(q\,u)$ to $v$,
            and then $\text{{round}}(p\,v)$ to $u$, rounding to the nearest integer. It cuts
            $p = -\tan(\theta/2)$ and $q = \sin\theta$ towards zero, to {bits} fractional bits, so
            that each is a multiple of $1/{scale}$.

            For $x = {tex(x)}$, give $u$ and $v$ after the exact rotation. Then give $u$ and $v$ if
            the three lifting steps are used instead. You may use $\cos(\pi/8) \approx 0.9239$,
            $\sin(\pi/8) \approx 0.3827$ and $\tan(\pi/16) \approx 0.1989$.
        """,
        answer=Vector([*exact, X2, X6]),
        steps={
            "Find the two Walsh coefficients.": rf"""
                $$w_2 = {tex_sum(terms[2])} = {u}$$

                $$w_6 = {tex_sum(terms[6])} = {v}$$
            """,
            "Rotate them exactly.": rf"""
                The rotation takes $(u, v)$ to $u' = u\cos\theta - v\sin\theta$ and
                $v' = u\sin\theta + v\cos\theta$. The angle is negative, so
                $\sin\theta \approx -0.3827$.

                $$u' \approx {tex_products([0.9239, 0.3827], [u, v])} \approx {tex(exact[0])}$$

                $$v' \approx {tex_products([-0.3827, 0.9239], [u, v])} \approx {tex(exact[1])}$$
            """,
            "Cut the lifting coefficients to fractions.": rf"""
                Multiply each by $2^{{{bits}}} = {scale}$, and cut off the fraction. For $p$ we get
                ${scale} \cdot 0.1989 = {tex(scale * 0.1989)}$, and for $q$ we get
                ${scale} \cdot (-0.3827) = {tex(-scale * 0.3827)}$.

                $$p = {whole_p}/{scale}$$

                $$q = {whole_q}/{scale}$$
            """,
            "Do the three lifting steps.": rf"""
                Start again from $(u, v) = {tex([u, v])}$. Each lifting step reads the value that
                the one before has just made.

                {table(working)}

                The integers ${tex([X2, X6])}$ are only near the exact rotation, because we cut
                $p$ and $q$ and rounded the products. Yet subtracting the same rounded products,
                last first, gives back ${tex([u, v])}$ exactly.
            """,
        },
        slips={
            r"You have rotated the other way. With $\theta = -\pi/8$, the sine is negative, so $q$ "
            "is negative and $p$ is positive.": [
                *(cosine * u - sine * v, cosine * v + sine * u),
                *_lifted(u, v, -p, -q),
            ],
            "Your second lifting step reads the old $u$. It must read the $u$ that the first step "
            "has made.": [*exact, halfway + _nearest(p * stale_v), stale_v],
            "You have cut the fractions off the products. Only $p$ and $q$ are cut. Each product "
            "is rounded to the nearest integer.": [*exact, *_lifted(u, v, p, q, math.trunc)],
        },
        given={"x": x, "bits": bits},
    )


@kind("Errors of magnitude and of phase", lesson="19", book=["B"])
def magnitude_and_phase_distortion(rng: RandomNumbers) -> Problem | None:
    X = [rng.integer(30, 60), rng.integer(4, 10), rng.integer(3, 9)]  # the magnitudes
    Y = [each + rng.nonzero(4) for each in X]
    delta = rng.nonzero(1) * rng.choice([60, 90, 120])
    phase_x = 10 * rng.integer(-17, 17)
    phase_y = (phase_x - delta + 180) % 360 - 180
    raw = phase_x - phase_y
    if min(Y) < 2 or raw == delta or phase_y == -180:  # the difference must need wrapping
        return None
    squares = [(a - b) ** 2 for a, b in zip(X, Y)]
    S = (sum(squares) + squares[1]) / 4
    phase_part = X[1] * Y[1] * {60: 1, 90: 2, 120: 3}[abs(delta)]
    mse, S1 = S + phase_part / 2, math.radians(delta) ** 2 / 2
    differences = [f"({a} - {b})^2" for a, b in zip(X, Y)]
    spectra: list[list[object]] = [
        ["Bin", 0, 1, 2],
        ["Magnitude of $X$", *X],
        ["Phase of $X$", *(rf"${phase}^\circ$" for phase in (0, phase_x, 0))],
        ["Magnitude of $Y$", *Y],
        ["Phase of $Y$", *(rf"${phase}^\circ$" for phase in (0, phase_y, 0))],
    ]
    return Problem(
        question=rf"""
            A real image $x$ has one row of four pixels, and $y$ is a distorted copy of it. Here are
            the first three bins of their unitary DFTs.

            {table(spectra)}

            Give the spectral magnitude distortion $S$, which is the mean of $(|X| - |Y|)^2$ over
            all the bins. Then give the spectral phase distortion $S_1$, in radians squared, which
            is the mean square, over all the bins, of the principal values of the phase differences.
            Last, give the MSE between the pixels of $x$ and $y$.
        """,
        answer=Vector([S, S1, mse], unit=["", "radians squared", ""]),
        steps={
            "Average the squared differences of the magnitudes.": rf"""
                The images are real, so bin 3 is the conjugate of bin 1. It has the same errors, and
                so bin 1 counts twice.

                $$S = \frac{{{differences[0]} + 2 \cdot {differences[1]} + {differences[2]}}}{{4}}
                = {tex(S)}$$
            """,
            "Wrap the phase difference, and average its square.": rf"""
                In bin 1 the raw difference is ${phase_x} - {tex(phase_y, brackets=True)} = {raw}$
                degrees. We wrap it into the range from $-180^\circ$ to $180^\circ$:

                $$\Delta = {tex_sum([raw, delta - raw])} = {delta}^\circ.$$

                That is ${tex(math.radians(delta))}$ radians. Bin 3 has the opposite difference, and
                the other two have none.

                $$S_1 \approx 2 \cdot {tex(math.radians(abs(delta)))}^2/4 \approx {tex(S1)}$$
            """,
            "Add the phase part of the error to the magnitude part.": rf"""
                By Parseval's theorem, the MSE is the mean of $|X - Y|^2$ over the bins. By the
                cosine rule,

                $$|X - Y|^2 = (|X| - |Y|)^2 + 2\,|X|\,|Y|\,(1 - \cos\Delta).$$

                The first term averages to $S$. In each of bins 1 and 3, the second is

                $$2 \cdot {X[1]} \cdot {Y[1]} \cdot (1 - \cos({delta}^\circ)) = {phase_part}.$$

                $$\text{{MSE}} = {tex(S)} + 2 \cdot {phase_part}/4 = {tex(mse)}$$

                So $S$ sees only about {round(100 * S / mse)}% of this copy's error.
            """,
        },
        slips={
            r"You have not wrapped the phase difference. Add or subtract $360^\circ$ to bring it "
            r"between $-180^\circ$ and $180^\circ$.": [S, math.radians(raw) ** 2 / 2, mse],
            "You have averaged over three bins. There are four, and bin 3 is the conjugate of "
            "bin 1.": [sum(squares) / 3, 2 * S1 / 3, (sum(squares) + phase_part) / 3],
            "The MSE is not $S + S_1$. Its phase part is weighted by the magnitudes of the bins.": [
                S,
                S1,
                S + S1,
            ],
        },
        given={"X": X, "Y": Y, "phase_x": phase_x, "phase_y": phase_y},
    )


@kind("JPEG's quantiser on one block", lesson="19", book=["B"])
def jpeg_quantise_a_block(rng: RandomNumbers) -> Problem | None:
    quality, mean = rng.choice([20, 25, 40, 60, 70, 75]), 128 + rng.nonzero(30)
    alpha = Fraction(50, quality) if quality < 50 else 2 - Fraction(quality, 50)
    chosen = [rng.choice(each.items()) for each in (LOW_STEPS, MIDDLE_STEPS, HIGH_STEPS)]
    places, Q50 = [(0, 0), *(place for place, _ in chosen)], [16, *(step for _, step in chosen)]
    Q = [_nearest(alpha * step) for step in Q50]
    sizes = [rng.integer(40, 120), rng.integer(20, 70), rng.integer(8, 25)]
    C = [8 * (mean - 128), *(rng.nonzero(1) * size for size in sizes)]
    ratios = [Fraction(value, step) for value, step in zip(C, Q)]
    indices = [_nearest(ratio) for ratio in ratios]
    if any(ratio.denominator == 2 for ratio in ratios) or 0 in indices[:3] or indices[3]:
        return None

    def results(
        values: Sequence[int], steps: Sequence[int], rounded: Callable[[Fraction], int] = _nearest
    ) -> list[float]:
        found = [rounded(Fraction(value, step)) for value, step in zip(values, steps)]
        return [*found, sum((n * step - c) ** 2 for n, step, c in zip(found, steps, values)) / 64]

    mse = results(C, Q)[4]
    errors = [index * step - value for index, step, value in zip(indices, Q, C)]
    names = [f"$[{k1}, {k2}]$" for k1, k2 in places]
    block: list[list[object]] = [
        ["Position", *names],
        ["Coefficient", "?", *C[1:]],
        ["Step size at quality 50", *Q50],
    ]
    headings = ["Position", "Divided", "Index", "Decoded", "Error"]
    divided = [f"${value}/{step} {tex_result(value / step)}$" for value, step in zip(C, Q)]
    decoded = [index * step for index, step in zip(indices, Q)]
    formula = f"50/{quality}" if quality < 50 else f"2 - {quality}/50"
    return Problem(
        question=rf"""
            A block of $8 \times 8$ pixels has a mean of {mean}. JPEG subtracts 128 from each pixel,
            and takes the orthonormal DCT. All but three of the AC coefficients are 0.

            {table(block)}

            The quality factor is $q = {quality}$. Each step size is multiplied by $\alpha = 50/q$
            if $q < 50$, and otherwise by $\alpha = 2 - q/50$. It is then rounded to the nearest
            integer, with halves going up.

            The quantiser also rounds to the nearest integer. Give the four quantisation indices, in
            the order of the table, and then the MSE of the decoded block, before its pixels are
            rounded or clipped.
        """,
        answer=Vector([*indices, mse]),
        steps={
            "Find the DC coefficient.": rf"""
                The orthonormal DCT multiplies the mean by $\sqrt8$ for the columns, and by $\sqrt8$
                again for the rows. The level shift comes first.

                $$C[0, 0] = 8 \cdot ({mean} - 128) = {C[0]}$$
            """,
            "Scale the step sizes.": rf"""
                $$\alpha = {formula} = {tex(float(alpha))}$$

                Multiplying by this gives ${tex([float(alpha * step) for step in Q50])}$, so the
                integer step sizes are ${tex(Q)}$.
            """,
            "Quantise and dequantise each coefficient.": rf"""
                Divide by the step size, and round to get the index. The decoder multiplies the
                index by the step size.

                {table([headings, *zip(names, divided, indices, decoded, errors)])}

                The high frequency has a large step size, and is lost altogether.
            """,
            "Find the MSE from the errors in the coefficients.": rf"""
                The DCT keeps energy, so the squared errors have the same sum in the pixels as in
                the coefficients. The other 60 coefficients have no error. The mean is over 64
                pixels.

                $$\text{{MSE}} = ({" + ".join(f"{abs(error)}^2" for error in errors)})/64
                {tex_result(mse)}$$
            """,
        },
        slips={
            "You have left out the level shift. JPEG subtracts 128 before the DCT, which changes "
            "the DC coefficient.": results([8 * mean, *C[1:]], Q),
            "You have used the mean itself as the DC coefficient. The orthonormal DCT of an "
            r"$N \times N$ block gives $N$ times the mean.": results([mean - 128, *C[1:]], Q),
            "You have cut the fractions off the indices. The quantiser rounds to the nearest "
            "integer.": results(C, Q, math.trunc),
            "You have averaged the squared errors over four coefficients. They are spread over all "
            "the pixels of the block.": [*indices, 16 * mse],
        },
        given={"mean": mean, "quality": quality, "places": places, "ac": C[1:], "Q50": Q50},
    )
