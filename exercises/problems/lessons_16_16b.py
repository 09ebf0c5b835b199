"""Pencil problems for lessons 16 and 16b: the DCT, and its other boundary conditions."""

import math
from collections.abc import Sequence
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

GAPS = {"WS": Fraction(0), "HS": Fraction(1, 2), "HA": Fraction(1, 2), "WA": Fraction(1)}
BOUNDARY_WORDS = {
    "WS": "symmetric about the end sample (WS)",
    "HS": "symmetric about the point half a sample beyond the end sample (HS)",
    "HA": "antisymmetric about the point half a sample beyond the end sample (HA)",
    "WA": "antisymmetric about a 0 that lies one sample beyond the end sample (WA)",
}
# By the left and right boundary conditions. A DST has S and A exchanged at both ends.
DCT_TYPES = ["WS WS", "HS HS", "WS WA", "HS HA", "WS HS", "HS WS", "WS HA", "HS WA"]
# By the number of antisymmetric ends.
SLOWEST_BASIS_VECTOR = [
    "is a constant",
    "makes a quarter of a cycle, between a crest and a zero",
    "makes half a cycle, from one zero to the next",
]
NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]


@kind("A 4-point DCT by hand", lesson="16", book=["D.2"])
def four_point_dct(rng: RandomNumbers) -> Problem | None:
    x = rng.integers(1, 9, 4)
    outer_sum, inner_sum = x[0] + x[3], x[1] + x[2]
    outer, inner = x[0] - x[3], x[1] - x[2]
    if outer_sum == inner_sum or outer == 0 or inner == 0:
        return None
    if abs(12 * outer + 5 * inner) < 9 or abs(5 * outer - 12 * inner) < 9:  # nearly cancelling
        return None
    a, b = (math.cos(eighths * math.pi / 8) / math.sqrt(2) for eighths in (1, 3))
    even = [(outer_sum + inner_sum) / 2, (outer_sum - inner_sum) / 2]
    C = [even[0], a * outer + b * inner, even[1], b * outer - a * inner]
    energy = sum(sample**2 for sample in x)
    return Problem(
        question=rf"""
            Find the orthonormal DCT $C[0], C[1], C[2], C[3]$ of $x = {tex(x)}$. It is

            $$C[k] = \sqrt{{\frac2N}}\;\varepsilon_k\sum_{{n=0}}^{{N-1}}
            x[n]\cos\frac{{\pi k(n + \frac12)}}{{N}},$$

            where $\varepsilon_0 = 1/\sqrt2$ and every other $\varepsilon_k$ is 1. You may use
            $\cos(\pi/8) \approx 0.9239$ and $\cos(3\pi/8) \approx 0.3827$. Keep four decimal places
            in your working.
        """,
        answer=Vector(C),
        steps={
            "Write down the four basis vectors.": rf"""
                With $N = 4$, the angles are $k$ times $\pi/8$, $3\pi/8$, $5\pi/8$ and $7\pi/8$, and
                the factor in front is $1/\sqrt2$. For $k = 0$, every cosine is 1, and
                $\varepsilon_0$ brings a second $1/\sqrt2$. For $k = 2$, every cosine is
                $\pm 1/\sqrt2$. For odd $k$, use $\cos(\pi \pm \theta) = -\cos\theta$ to bring each
                angle back to $\pi/8$ or $3\pi/8$. For example, $\cos(9\pi/8) = -\cos(\pi/8)$. So
                the basis vectors are the rows of

                $$T = \begin{{bmatrix}} 0.5 & 0.5 & 0.5 & 0.5 \\ a & b & -b & -a \\
                0.5 & -0.5 & -0.5 & 0.5 \\ b & -a & a & -b \end{{bmatrix}},$$

                where $a = \cos(\pi/8)/\sqrt2 \approx {tex(a)}$ and
                $b = \cos(3\pi/8)/\sqrt2 \approx {tex(b)}$.
            """,
            "Find the two even-numbered coefficients.": rf"""
                Rows 0 and 2 are symmetric, so they need only the sums
                $x[0] + x[3] = {outer_sum}$ and $x[1] + x[2] = {inner_sum}$.

                $$C[0] = 0.5 \cdot ({outer_sum} + {inner_sum}) = {tex(C[0])}$$

                $$C[2] = 0.5 \cdot ({outer_sum} - {inner_sum}) = {tex(C[2])}$$
            """,
            "Find the two odd-numbered coefficients.": rf"""
                Rows 1 and 3 are antisymmetric, so they need only the differences
                $x[0] - x[3] = {outer}$ and $x[1] - x[2] = {inner}$.

                $$C[1] \approx {tex_products([a, b], [outer, inner])} \approx {tex(C[1])}$$

                $$C[3] \approx {tex_product(b, outer)} - {tex_product(a, inner)}
                \approx {tex(C[3])}$$

                As a check, the coefficients must have the signal's energy, which is {energy}:

                $${" + ".join(f"{tex(abs(each))}^2" for each in C)} \approx {energy}.$$
            """,
        },
        slips={
            r"Your DC coefficient is too large. It has the extra factor $\varepsilon_0$.": [
                math.sqrt(2) * C[0],
                *C[1:],
            ],
            r"You have left out the factor $\sqrt{2/N}$, so the energy is not kept.": [
                math.sqrt(2) * each for each in C
            ],
            r"One sign in basis vector 3 is wrong. Its angle at $n = 1$ is $9\pi/8$, where the "
            "cosine is negative.": [*C[:3], b * outer + a * inner],
        },
        given={"x": x},
    )


def _sums_and_differences(block: Sequence[float]) -> list[float]:
    """The orthonormal DCT of a 2 x 2 block, in reading order. It is its own inverse."""
    a, b, c, d = block
    return [(a + b + c + d) / 2, (a - b + c - d) / 2, (a + b - c - d) / 2, (a - b - c + d) / 2]


def _down(block: Sequence[float]) -> list[float]:
    """The sum and the difference of the rows of a 2 x 2 block, in reading order."""
    a, b, c, d = block
    return [a + c, b + d, a - c, b - d]


def _square(block: Sequence[float]) -> str:
    return tex([block[:2], block[2:]])


@kind("Threshold coding of a small block", lesson="16", book=["D.2"])
def threshold_code_a_block(rng: RandomNumbers) -> Problem | None:
    x = rng.integers(1, 20, 4)
    if sum(x) % 2:
        return None
    C = [round(each) for each in _sums_and_differences(x)]
    smallest, middle, largest = sorted([1, 2, 3], key=lambda k: abs(C[k]))
    if not 0 < abs(C[smallest]) < abs(C[middle]) < -C[largest]:
        return None

    def results(k: int) -> list[float]:
        copy = _sums_and_differences([C[i] if i in (0, k) else 0 for i in range(4)])
        return [*copy, sum(C[i] ** 2 for i in (1, 2, 3) if i != k) / 4]

    *copy, mse = results(largest)
    kept = [C[k] if k in (0, largest) else 0 for k in range(4)]
    errors = " + ".join(f"{tex(abs(new - old))}^2" for new, old in zip(copy, x))
    dropped = " + ".join(f"{tex(C[k], brackets=True)}^2" for k in (middle, smallest))
    return Problem(
        question=rf"""
            A coder takes the orthonormal 2-D DCT of the block

            $$x = {_square(x)}.$$

            It keeps the two coefficients of largest magnitude, and sets the other two to 0. Give
            the four pixels of the copy that the inverse DCT rebuilds, row by row and without
            rounding, and then the copy's MSE.
        """,
        answer=Vector([*copy, mse]),
        steps={
            "Transform the columns, and then the rows.": rf"""
                The DCT of two samples is their sum and their difference, each divided by $\sqrt2$.
                So we take sums and differences down, then across, and divide by 2.

                $${_square(x)} \to {_square(_down(x))} \to {_square([2 * each for each in C])}$$

                $$C = {_square(C)}$$
            """,
            "Keep the two largest coefficients, and invert the transform.": rf"""
                The largest magnitudes are those of {C[0]} and ${C[largest]}$. The 2-point DCT
                matrix is its own transpose, so the inverse takes the same sums and differences,
                and divides by 2 again.

                $${_square(kept)} \to {_square(_down(kept))}
                \to {_square([2 * each for each in copy])}$$

                $$\text{{copy}} = {_square(copy)}$$
            """,
            "Find the MSE.": rf"""
                The DCT keeps energy, so the error has the energy of the coefficients that we
                dropped. The mean is over the four pixels.

                $$\text{{MSE}} = ({dropped})/4 = {tex(mse)}$$

                As a check, the errors in the pixels give the same:

                $$({errors})/4 = {tex(mse)}.$$
            """,
        },
        slips={
            "You have dropped a large negative coefficient. It is the magnitude that decides how "
            "much energy a coefficient holds.": results(max([1, 2, 3], key=lambda k: C[k])),
            "Your last number is the energy of the error. The MSE divides that by the number of "
            "pixels.": [*copy, 4 * mse],
            "Your pixels are twice what they should be. The transform divides by 2, and so does "
            "its inverse.": [*(2 * pixel for pixel in copy), mse],
        },
        given={"x": [x[:2], x[2:]]},
    )


@kind("A fractional shift by the DCT", lesson="16", book=["D.4"], optional=True)
def dct_fractional_shift(rng: RandomNumbers) -> Problem | None:
    C = [2 * rng.integer(10, 20), 2 * rng.nonzero(5), 2 * rng.nonzero(4), 0]
    d = Fraction(2 * rng.nonzero(2), 3)
    if abs(C[1]) == abs(C[2]):
        return None

    def results(shift: Fraction) -> list[float]:
        weights, total = [], 0.0
        for k in (1, 2):
            phi, theta = math.pi * k * shift / 4, math.pi * k / 8
            weights += [C[k] * math.cos(phi), -C[k] * math.sin(phi)]
            total += C[k] * math.cos(theta + phi)
        return [*weights, C[0] / 2 + total / math.sqrt(2)]

    *weights, first = results(d)
    degrees = {k: int(45 * k * d) for k in (1, 2)}
    lines = "\n\n".join(
        rf"""
        $$a[{k}] = {C[k]} \cdot \cos({degrees[k]}^\circ) {tex_result(weights[2 * k - 2])}$$

        $$b[{k}] = {-C[k]} \cdot \sin({degrees[k]}^\circ) {tex_result(weights[2 * k - 1])}$$
        """
        for k in (1, 2)
    )
    waves = [wave(math.pi * k / 8) for k in (1, 2) for wave in (math.cos, math.sin)]
    products = [rf"{tex(weight)} \cdot {tex(wave)}" for weight, wave in zip(weights, waves)]
    terms = [weights[i] * waves[i] + weights[i + 1] * waves[i + 1] for i in (0, 2)]
    return Problem(
        question=rf"""
            A signal of four samples has the orthonormal DCT $C = {tex(C)}$. So

            $$x[n] = \frac{{C[0]}}{{2}} + \frac{{1}}{{\sqrt2}}\sum_{{k=1}}^{{3}} C[k]\cos\theta,$$

            where $\theta = \pi k(n + \frac12)/4$. The same sum interpolates the signal between its
            samples and beyond its ends. The shifted signal $y[n] = x[n + d]$, with $d = {tex(d)}$,
            can be written with the same angles as

            $$y[n] = \frac{{C[0]}}{{2}} + \frac{{1}}{{\sqrt2}}\sum_{{k=1}}^{{3}}
            \big(a[k]\cos\theta + b[k]\sin\theta\big).$$

            Give $a[1]$, $b[1]$, $a[2]$ and $b[2]$, and then $y[0]$. You may use
            $\cos(\pi/8) \approx 0.9239$ and $\sin(\pi/8) \approx 0.3827$.
        """,
        answer=Vector([*weights, first]),
        steps={
            "Find the angle that the shift adds to each cosine.": rf"""
                Putting $n + d$ in place of $n$ adds $\varphi = \pi kd/4$ to $\theta$. In degrees,
                that is $45 \cdot {tex(d, brackets=True)} = {degrees[1]}$ for $k = 1$, and
                ${degrees[2]}$ for $k = 2$.
            """,
            "Split each shifted cosine into a cosine and a sine.": rf"""
                $$\cos(\theta + \varphi) = \cos\varphi\cos\theta - \sin\varphi\sin\theta$$

                So $a[k] = C[k]\cos\varphi$, and $b[k] = -C[k]\sin\varphi$.

                {lines}
            """,
            "Add up the terms at the first sample.": rf"""
                At $n = 0$, the angle $\theta$ is $\pi/8$ for $k = 1$, and $\pi/4$ for $k = 2$.
                Those two terms of the sum are

                $${tex_sum(products[:2])} \approx {tex(terms[0])},$$

                $${tex_sum(products[2:])} \approx {tex(terms[1])}.$$

                $$y[0] \approx {C[0]}/2 + ({tex_sum(terms)})/\sqrt2 \approx {tex(first)}$$

                The cosines make an inverse DCT, and the sines an inverse DST. A shift needs both.
            """,
        },
        slips={
            r"You have shifted the other way. In $\cos(\theta + \varphi)$, the product of the "
            "sines has a minus sign.": results(-d),
            r"You have used the DFT's angle, $2\pi kd/N$. Basis vector $k$ of the DCT makes only "
            "$k$ half cycles in the block.": results(2 * d),
        },
        given={"C": C, "d": d},
    )


def _extended(x: Sequence[int], left: str, right: str, n: int) -> int:
    """Sample n of the signal, when it is reflected about each end again and again."""
    if 0 <= n < len(x):
        return x[n]
    end, point = (left, -GAPS[left]) if n < 0 else (right, len(x) - 1 + GAPS[right])
    if n == point:
        return 0
    return (-1 if "A" in end else 1) * _extended(x, left, right, int(2 * point) - n)


def _type_name(left: str, right: str) -> str:
    ends = f"{left} {right}"
    if "S" in left:
        return f"DCT-{NUMERALS[DCT_TYPES.index(ends)]}"
    return f"DST-{NUMERALS[DCT_TYPES.index(ends.translate(str.maketrans('SA', 'AS')))]}"


@kind("A DCT or DST from its boundary conditions", lesson="16b", book=["D.1"])
def transform_from_boundaries(rng: RandomNumbers) -> Problem:
    x = rng.sample(range(1, 10), 4)
    left, right = rng.choice(GAPS), rng.choice(GAPS)
    n0, M = GAPS[left], int(2 * (3 + GAPS[left] + GAPS[right]))
    a_ends = (left + right).count("A")
    k0, i = Fraction(a_ends, 2), rng.integer(0, 3)
    far = 3 * M + i
    y = {n: _extended(x, left, right, n) for n in [*range(-3, 7), far]}
    ends = [y[-2], y[5]]
    exchanged = [end.translate(str.maketrans("WH", "HW")) for end in (left, right)]
    if a_ends == 1:
        repeat = "One of the two reflections changes the sign, so the extension is antiperiodic"
    elif a_ends == 2:
        repeat = "Both reflections change the sign, so the extension is periodic"
    else:
        repeat = "Neither reflection changes the sign, so the extension is periodic"
    sign = "-" if a_ends == 1 else ""
    family = "symmetric, so they are cosines" if "S" in left else "antisymmetric, so they are sines"
    extension = [["$n$", *range(-3, 7)], ["$y[n]$", *(y[n] for n in range(-3, 7))]]
    return Problem(
        question=rf"""
            The signal $x = {tex(x)}$, at $n = 0$ to 3, is extended for ever by reflecting it about
            each end in turn. Call the extension $y[n]$.

            - At the left end, it is {BOUNDARY_WORDS[left]}.
            - At the right end, it is {BOUNDARY_WORDS[right]}.

            The DCT or DST with these boundary conditions has the basis vectors $\cos\theta$ or
            $\sin\theta$, for $k = 0$ to 3, in order of rising frequency. Here

            $$\theta = \frac{{2\pi}}{{M}}(k + k_0)(n + n_0),$$

            and $M$ is twice the distance between the two points of symmetry. Each of the offsets
            $k_0$ and $n_0$ is 0, $\frac12$ or 1. Give $y[-2]$ and $y[5]$, then $M$, $k_0$ and
            $n_0$, and then $y[{far}]$.
        """,
        answer=Vector([*ends, M, k0, n0, y[far]], unit=["", "", "samples", "", "", ""]),
        steps={
            "Write out the extension beyond each end.": rf"""
                The left point of symmetry is at $n = {tex(-n0)}$, and the right one is at
                $n = {tex(float(3 + GAPS[right]))}$. Reflect the samples about each, and negate
                them at an antisymmetric end.

                {table(extension)}

                So $y[-2] = {y[-2]}$ and $y[5] = {y[5]}$.
            """,
            "Find the length and the two offsets.": rf"""
                The end samples are 3 apart. The *gap* at an end is the distance from the end sample
                to the point of symmetry. Adding both gaps gives the distance between those points.

                $$M = 2 \cdot (3 + {tex(n0)} + {tex(GAPS[right])}) = {M}$$

                Time is measured from the left point of symmetry, so $n_0$ is the left gap.

                $$n_0 = {tex(n0)}$$

                Between the two points, basis vector $k$ makes $k + k_0$ half cycles. It needs a
                crest or a trough at a symmetric end, and a zero at an antisymmetric one. The
                slowest that fits {SLOWEST_BASIS_VECTOR[a_ends]}.

                $$k_0 = {tex(k0)}$$

                The left end of each basis vector is {family}. This is the
                {_type_name(left, right)}.
            """,
            "Use the way that the extension repeats to find the distant sample.": rf"""
                Reflecting about both ends moves the signal on by $M$ samples. {repeat}:
                $y[n + M] = {sign}y[n]$. Since ${far} = 3 \cdot {M} + {i}$, we use this three times.

                $$y[{far}] = {sign}y[{far - M}] = y[{M + i}] = {sign}y[{i}] = {y[far]}$$
            """,
        },
        slips={
            "The sign of your distant sample is wrong. After $M$ samples, the signal comes back "
            "negated if just one end is antisymmetric, and otherwise unchanged.": [
                *ends,
                *(M, k0, n0),
                -y[far],
            ],
            "You have exchanged the two offsets. The time offset $n_0$ is the left gap, and the "
            "frequency offset $k_0$ depends on how many ends are antisymmetric.": [
                *ends,
                *(M, n0, k0),
                y[far],
            ],
            "Your first two samples confuse whole-sample and half-sample symmetry. Only at a "
            "half-sample end is the end sample next to its own reflection.": [
                *(_extended(x, exchanged[0], exchanged[1], n) for n in (-2, 5)),
                *(M, k0, n0),
                y[far],
            ],
        },
        given={"x": x, "left": left, "right": right, "far": far},
    )
