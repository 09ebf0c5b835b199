"""Pencil problems for lesson 12: the two-dimensional DFT and its properties."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dftlib.problems import (
    Matching,
    Matrix,
    Problem,
    RandomNumbers,
    Vector,
    image_plot,
    kind,
    table,
    tex,
    tex_product,
    tex_sum,
)

_POWERS_OF_MINUS_J = [1, -1j, -1, 1j]
_SIDE = 32  # of the images that are matched with their spectra
# For each direction (down, across): how a line at right angles to it lies, and how it lies itself.
_DIRECTIONS = {
    (0, 1): ("from top to bottom", "from left to right"),
    (1, 0): ("from left to right", "from top to bottom"),
    (1, 1): ("from bottom left to top right", "from top left to bottom right"),
    (1, -1): ("from top left to bottom right", "from bottom left to top right"),
}
_AT_RIGHT_ANGLES = [[(0, 1), (1, 0)], [(1, 1), (1, -1)]]


@kind("A small 2-D DFT, by rows and columns", lesson="12", book=["5.1"])
def small_2d_dft(rng: RandomNumbers) -> Problem | None:
    x = [rng.integers(0, 7, 4) for _ in range(2)]
    rows: list[list[complex]] = [
        [a + b + c + d, complex(a - c, d - b), a - b + c - d, complex(a - c, b - d)]
        for a, b, c, d in x
    ]
    X = [[top + sign * bottom for top, bottom in zip(*rows)] for sign in (1, -1)]
    if any(0 in (each[1].real, each[1].imag, each[2]) for each in rows + X):
        return None

    def row_dft(n1: int) -> str:
        a, b, c, d = x[n1]
        return rf"""
            $$R[{n1}, 0] = {a} + {b} + {c} + {d} = {tex(rows[n1][0])}$$

            $$R[{n1}, 1] = ({a} - {c}) - j\,({b} - {d}) = {tex(rows[n1][1])}$$

            $$R[{n1}, 2] = {a} - {b} + {c} - {d} = {tex(rows[n1][2])}$$
        """

    return Problem(
        question=f"""
            Find the 2-D DFT of this image, which has 2 rows and 4 columns:

            $$x = {tex(x)}.$$

            Transform the rows first. Use no scaling and no centring. Give $X[k_1, k_2]$ as a table
            of the same shape, with $k_1$ running down and $k_2$ across, both from 0.
        """,
        answer=Matrix(X),
        steps={
            "Take the DFT of the top row.": f"""
                The 2-D DFT is separable, so we transform every row, and then every column. Call
                the transformed rows $R$. With $W_4 = -j$,
                {row_dft(0)}
                The row is real, so $R[0, 3]$ is the conjugate of $R[0, 1]$.
            """,
            "Take the DFT of the bottom row.": f"""
                {row_dft(1)}
                Together, the two rows make

                $$R = {tex(rows)}.$$
            """,
            "Take the DFT of each column of the result.": f"""
                A 2-point DFT is a sum and a difference. So row 0 of $X$ is the sum of the rows of
                $R$, and row 1 is the top row minus the bottom row:

                $$X = {tex(X)}.$$

                As a check, $X[0, 0]$ is the sum of all eight pixels.
            """,
        },
        slips={
            "You have transformed only the rows. Each column of that result needs its DFT "
            "too.": rows,
            "Your columns 1 and 3 have changed places. That comes from a plus sign in the "
            "exponent: $W_4$ is $-j$, not $j$.": np.conj(X),
            "You have divided by the number of pixels. That belongs to the inverse DFT.": (
                np.array(X) / 8
            ),
        },
        given={"x": x},
    )


def _stripes(direction: tuple[int, int], cycles: int) -> NDArray[np.float64]:
    n1, n2 = np.indices((_SIDE, _SIDE))
    angle = 2 * np.pi * cycles * (direction[0] * n1 + direction[1] * n2) / _SIDE
    return np.asarray(1 + np.cos(angle))


def _bar(direction: tuple[int, int], centre: Sequence[int]) -> NDArray[np.float64]:
    """A rectangle that is narrow in this direction, and long at right angles to it."""
    n1, n2 = np.indices((_SIDE, _SIDE)) - np.reshape(centre, (2, 1, 1))
    down, across = direction
    is_narrow = abs(down * n1 + across * n2) <= 1 + abs(down * across)
    is_short = abs(across * n1 - down * n2) <= 6 + 2 * abs(down * across)
    return np.asarray(is_narrow & is_short, dtype=float)


@kind("Which spectrum belongs to which image?", lesson="12", book=["5.2", "5.2.6", "5.2.13"])
def match_images_and_spectra(rng: RandomNumbers) -> Problem:
    along, turned = rng.shuffled(rng.choice(_AT_RIGHT_ANGLES))
    bar, turned_bar = rng.shuffled(rng.choice(_AT_RIGHT_ANGLES))
    few, many = rng.integer(2, 3), rng.integer(6, 7)
    scenes = [
        _stripes(along, few),
        _stripes(along, many),
        _stripes(turned, few),
        _bar(bar, rng.integers(10, 21, 2)),
        _bar(turned_bar, rng.integers(10, 21, 2)),
    ]
    number, letter = rng.shuffled(range(1, 6)), rng.shuffled("ABCDE")  # of each scene
    by_number = sorted(range(5), key=number.__getitem__)
    by_letter = sorted(range(5), key=letter.__getitem__)
    images = [scenes[i] for i in by_number]
    spectra = [abs(np.fft.fftshift(np.fft.fft2(scenes[i]))) for i in by_letter]
    top = " ".join(image_plot(each, f"Image {n}", width=116) for n, each in enumerate(images, 1))
    bottom = " ".join(
        image_plot(-each, f"Spectrum {name}", width=116) for name, each in zip("ABCDE", spectra)
    )

    def letters(*order: int) -> str:
        return "".join(letter[order[i]] for i in by_number)

    return Problem(
        question=f"""
            Below are five images, and the magnitudes of their 2-D DFTs in another order. Each
            spectrum is centred, with $f_1$ running down and $f_2$ across, and is dark where the
            magnitude is large. Give the letter of the spectrum of each of images 1 to 5, in order,
            and explain how you can tell.

            {top}

            {bottom}
        """,
        answer=Matching(letters(0, 1, 2, 3, 4)),
        steps={
            "Match the plane waves by the direction of their crests.": f"""
                A plane wave gives two dots, one on each side of DC, on a line at right angles to
                its crests. The third dot, in the middle, comes from the mean brightness. The crests
                of image {number[2]} run {_DIRECTIONS[turned][0]}, so its dots lie on a line
                {_DIRECTIONS[turned][1]}. That is spectrum {letter[2]}. The other two waves have
                their dots on a line {_DIRECTIONS[along][1]}.
            """,
            "Tell the parallel waves apart by the spacing of their crests.": f"""
                Closer crests mean a higher spatial frequency, and so dots that are further out.
                Image {number[1]} has the closer crests, so it has spectrum {letter[1]}. Image
                {number[0]} has spectrum {letter[0]}.
            """,
            "Match the rectangles by the direction in which they are long.": f"""
                What is wide in an image is narrow in its spectrum. The rectangle in image
                {number[3]} is long {_DIRECTIONS[bar][0]}, so its spectrum is long
                {_DIRECTIONS[bar][1]}. That is spectrum {letter[3]}. Image {number[4]} has the same
                rectangle rotated by a right angle, so its spectrum is rotated too, and is
                {letter[4]}. Where a rectangle stands changes only the phases.
            """,
        },
        slips={
            "You have exchanged the two rectangles. A shape that is long in one direction has a "
            "spectrum that is narrow in that direction.": letters(0, 1, 2, 4, 3),
            "You have exchanged the two parallel waves. Closer crests mean a higher frequency, "
            "which is further from the middle.": letters(1, 0, 2, 3, 4),
            "You have exchanged two waves that differ only in direction. The dots lie at right "
            "angles to the crests, and not along them.": letters(2, 1, 0, 3, 4),
        },
        given={"images": images, "spectra": spectra},
    )


@kind(
    "Translation, symmetry and centring in two dimensions",
    lesson="12",
    book=["5.2.1", "5.2.2", "5.2.3", "5.2.4"],
)
def translated_image_bin(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample([8, 12, 16, 24], 2)
    k1, k2 = rng.integer(1, N1 // 2 - 1), rng.integer(N2 // 2 + 1, N2 - 1)
    m1, m2 = rng.sample(range(1, 6), 2)
    cycles = Fraction(k1 * m1, N1) + Fraction(k2 * m2, N2)
    X = complex(rng.nonzero(9), rng.nonzero(9))
    if cycles.denominator != 4:  # the factor is j or -j, so that a wrong sign shows
        return None
    if k1 * m1 % N1 == 0 or k2 * m2 % N2 == 0:  # both shifts must matter
        return None
    factor = _POWERS_OF_MINUS_J[cycles.numerator % 4]
    Y = factor * X
    p1, p2 = N1 - k1, N2 - k2
    row, column = N1 // 2 - k1, p2 + N2 // 2
    return Problem(
        question=rf"""
            A real image $x$ has $N_1 = {N1}$ rows and $N_2 = {N2}$ columns. One bin of its 2-D DFT
            is $X[{k1}, {k2}] = {tex(X)}$. The image is shifted circularly, down by $m_1 = {m1}$ and
            to the right by $m_2 = {m2}$, which gives $y$, with the DFT $Y$. All indices start from
            0, and the first runs down.

            Give, in this order: $Y[{k1}, {k2}]$, $Y[{p1}, {p2}]$, and the row and the column at
            which $Y[{p1}, {p2}]$ stands in the centred spectrum, whose DC bin is at row $N_1/2$
            and column $N_2/2$.
        """,
        answer=Vector([Y, Y.conjugate(), row, column], rectangular=True),
        steps={
            "Apply the 2-D shift theorem.": rf"""
                The shift multiplies the bin by $e^{{-j2\pi(f_1m_1 + f_2m_2)}}$, where
                $f_1 = k_1/N_1$ and $f_2 = k_2/N_2$. Here

                $$f_1m_1 + f_2m_2 = \frac{{{k1} \cdot {m1}}}{{{N1}}}
                + \frac{{{k2} \cdot {m2}}}{{{N2}}} = {tex(cycles)}.$$

                Whole cycles change nothing, so the factor is
                $e^{{-j2\pi \cdot {tex(cycles % 1)}}} = {tex(factor)}$, and

                $$Y[{k1}, {k2}] = {tex_product(factor, X)} = {tex(Y)}.$$
            """,
            "Use conjugate symmetry.": rf"""
                The spectrum is periodic, so bin $({p1}, {p2})$ is bin $({-k1}, {-k2})$. The shifted
                image is still real, so

                $$Y[{p1}, {p2}] = Y^*[{k1}, {k2}] = {tex(Y.conjugate())}.$$
            """,
            "Move the bin by half of each side.": rf"""
                Centring shifts the spectrum circularly, by {N1 // 2} rows and {N2 // 2} columns.
                The row passes the bottom and wraps round, so the row and the column become

                $${p1} + {N1 // 2} - {N1} = {row},$$

                $${p2} + {N2 // 2} = {column}.$$

                That is above the middle and to its right, as it should be for a negative $f_1$ and
                a positive $f_2$.
            """,
        },
        slips={
            "Your factor has a plus sign in its exponent. A shift down or to the right is a "
            "delay, so the sign is minus.": [-Y, -Y.conjugate(), row, column],
            "Your two bins are equal. In a real image's spectrum, negating both frequencies "
            "conjugates the bin.": [Y, Y, row, column],
            "Your row is outside the array. Centring is a circular shift, so take the row modulo "
            "$N_1$.": [Y, Y.conjugate(), row + N1, column],
        },
        given={"shape": [N1, N2], "k": [k1, k2], "value": X, "shift": [m1, m2]},
    )


@kind("A 2-D circular convolution", lesson="12", book=["5.2.8"])
def circular_convolution_of_an_image(rng: RandomNumbers) -> Problem:
    x = np.reshape(rng.shuffled(range(1, 10)), (3, 3))
    right, down = rng.sample([-3, -2, 2, 3], 2)
    h = [[1, right], [down, 0]]
    moved_right, moved_down = np.roll(x, 1, axis=1), np.roll(x, 1, axis=0)
    y = x + right * moved_right + down * moved_down
    corner = [x[0, 0], rf"{right} \cdot {x[0, 2]}", rf"{down} \cdot {x[2, 0]}"]
    copies = ["x[n_1, n_2]", f"{right}x[n_1, n_2 - 1]", f"{down}x[n_1 - 1, n_2]"]
    padded = np.pad(x, (1, 0))
    return Problem(
        question=rf"""
            An image $x$ and a kernel $h$ are

            $$x = {tex(x)}, \qquad h = {tex(h)}.$$

            The kernel is padded to $3 \times 3$, with zeros on its right and below it.
            In each array, pixel $(0, 0)$ is at the top left. Their unscaled 2-D DFTs are $X$ and
            $H$. Find the $3 \times 3$ image $y$ whose DFT is $Y = HX$, multiplied bin by bin. You
            need not compute any DFT.
        """,
        answer=Matrix(y),
        steps={
            "Write the result as a sum of shifted copies of the image.": rf"""
                By the convolution theorem, $y$ is the circular convolution of $x$ and $h$. Each
                entry $h[m_1, m_2]$ gives a copy of $x$, shifted down by $m_1$ and to the right by
                $m_2$, and scaled by that entry. With indices taken modulo 3,

                $$y[n_1, n_2] = {tex_sum(copies)}.$$
            """,
            "Write out the shifted copies.": f"""
                The shift to the right brings the last column round to the front. The shift down
                brings the last row round to the top.

                $$x[n_1, n_2 - 1] = {tex(moved_right)}$$

                $$x[n_1 - 1, n_2] = {tex(moved_down)}$$
            """,
            "Scale the copies, and add them.": rf"""
                For example, $y[0, 0] = {tex_sum(corner)} = {y[0, 0]}$. The other pixels give

                $$y = {tex(y)}.$$

                As a check, $Y[0, 0] = H[0, 0]\,X[0, 0]$, so the pixels of $y$ must add up to
                ${1 + right + down} \cdot {x.sum()} = {y.sum()}$.
            """,
        },
        slips={
            "You have shifted the copies up and to the left, which is correlation. In a "
            "convolution they move down and to the right.": (
                x + right * np.roll(x, -1, axis=1) + down * np.roll(x, -1, axis=0)
            ),
            "You have shifted zeros in at the borders. A product of DFTs gives a circular "
            "convolution, so the pixels wrap round.": (
                x + right * padded[1:, :-1] + down * padded[:-1, 1:]
            ),
            "You have exchanged the two directions. The entry $h[0, 1]$ shifts its copy to the "
            "right, and $h[1, 0]$ shifts its copy down.": (
                x + down * moved_right + right * moved_down
            ),
        },
        given={"x": x, "h": h},
    )


@kind("The frequency response of a box filter", lesson="12", book=["5.2.13"])
def box_filter_response(rng: RandomNumbers) -> Problem | None:
    a, b = rng.sample([3, 4, 5, 6, 8], 2)
    N1, N2 = rng.sample([24, 30, 36, 40, 48, 60, 72, 90, 120], 2)
    if N1 % a or N2 % b or N1 // a == N2 // b or min(N1 // a, N2 // b) < 5:
        return None
    zero1, zero2 = N1 // a, N2 // b
    k1, k2 = rng.integer(2, 2 * zero1 // 3), rng.integer(2, 2 * zero2 // 3)
    if 180 * k1 % N1 or 180 * k2 % N2:  # every angle is a whole number of degrees
        return None
    angle1, angle2 = 180 * k1 // N1, 180 * k2 // N2

    def ratio(ones: int, degrees: int) -> float:
        return math.sin(math.radians(ones * degrees)) / math.sin(math.radians(degrees))

    def written(ones: int, degrees: int) -> str:
        fraction = rf"\frac{{\sin({ones * degrees}^\circ)}}{{\sin({degrees}^\circ)}}"
        return rf"{fraction} \approx {tex(ratio(ones, degrees))}"

    U, V = ratio(a, angle1), ratio(b, angle2)
    gain = U * V / (a * b)
    angles = sorted({angle1, angle2, a * angle1, b * angle2})
    sines = ", ".join(rf"$\sin({d}^\circ) \approx {math.sin(math.radians(d)):.5f}$" for d in angles)
    return Problem(
        question=rf"""
            A box filter replaces each pixel by the mean of a rectangle of $a = {a}$ rows and
            $b = {b}$ columns. It is applied circularly to an image of $N_1 = {N1}$ rows and
            $N_2 = {N2}$ columns, so it multiplies the image's 2-D DFT by a frequency response
            $H[k_1, k_2]$, where $k_1$ runs down. In one dimension, the spectrum of $L$ ones has the
            magnitude $|\sin(\pi fL)/\sin(\pi f)|$, at $f$ cycles per sample.

            Give, in this order: the smallest positive $k_1$ for which a whole row of $H$ is zero,
            the smallest positive $k_2$ for which a whole column is zero, and $|H[{k1}, {k2}]|$ to
            three decimal places. You may use these values: {sines}.
        """,
        answer=Vector([zero1, zero2, gain], within=0.002),
        steps={
            "Write the frequency response as a product.": r"""
                The kernel is a column of $a$ ones times a row of $b$ ones, divided by $ab$. It is
                separable, so its DFT is the column's DFT times the row's. With $f_1 = k_1/N_1$ and
                $f_2 = k_2/N_2$,

                $$|H[k_1, k_2]| = \frac{1}{ab}\left|\frac{\sin(\pi f_1a)}{\sin(\pi f_1)}\right|
                \left|\frac{\sin(\pi f_2b)}{\sin(\pi f_2)}\right|.$$
            """,
            "Find the first zero of each factor.": rf"""
                The first zeros are at $f_1 = 1/a$ and $f_2 = 1/b$, where one cycle of a wave fits
                the box exactly and averages to nothing. So

                $$k_1 = \frac{{N_1}}{{a}} = \frac{{{N1}}}{{{a}}} = {zero1},$$

                $$k_2 = \frac{{N_2}}{{b}} = \frac{{{N2}}}{{{b}}} = {zero2}.$$
            """,
            "Evaluate both factors at the given bin, and combine them.": rf"""
                Here $f_1 = {k1}/{N1}$ and $f_2 = {k2}/{N2}$. Since $\pi$ radians is $180^\circ$,
                the angle $\pi f_1$ is ${angle1}^\circ$, and $\pi f_2$ is ${angle2}^\circ$. The
                numerators have $a$ and $b$ times those angles. So the two Dirichlet kernels are

                $${written(a, angle1)},$$

                $${written(b, angle2)}.$$

                So the filter multiplies the amplitude of this plane wave by

                $$|H[{k1}, {k2}]| \approx \frac{{{tex(U)} \cdot {tex(V)}}}{{{a} \cdot {b}}}
                \approx {tex(gain)}.$$
            """,
        },
        slips={
            "You have found the spectrum of a rectangle of ones. The filter takes a mean, so "
            "divide by the number of pixels in the box.": [zero1, zero2, U * V],
            "Your two zeros have changed places. The number of rows goes with $k_1$, and the "
            "number of columns with $k_2$.": [zero2, zero1, gain],
            "Your first two numbers are the sides of the box. A zero is a bin whose wave makes "
            "exactly one cycle in the length of the box.": [a, b, gain],
        },
        given={"box": [a, b], "shape": [N1, N2], "k": [k1, k2]},
    )


@kind("The energy that a short scan loses", lesson="12", book=["5.2.2", "5.2.7"])
def energy_lost_from_k_space(rng: RandomNumbers) -> Problem:
    places = [
        (0, 0),
        (rng.choice([1, 7]), rng.integer(1, 3)),
        (rng.choice([2, 3, 5, 6]), rng.integer(1, 3)),
        (4, rng.choice([0, 4])),
    ]
    # Multiples of 8 have squares that 64 divides.
    values = [
        complex(8 * rng.integer(6, 12)),
        8 * complex(rng.nonzero(4), rng.nonzero(4)),
        8 * complex(rng.nonzero(3), rng.nonzero(3)),
        complex(8 * rng.nonzero(4)),
    ]
    dc, low, high, nyquist = (round(z.real**2 + z.imag**2) for z in values)
    total, lost = dc + 2 * low + 2 * high + nyquist, 2 * high + nyquist
    bins = [f"({k1}, {k2})" for k1, k2 in places]
    partners = [f"({-k1 % 8}, {-k2 % 8})" for k1, k2 in places]
    spectrum: list[list[object]] = [["Bin", *(f"${each}$" for each in bins)], ["Value", *values]]
    return Problem(
        question=rf"""
            A real image of $8 \times 8$ pixels has the unscaled 2-D DFT $X[k_1, k_2]$, where $k_1$
            is the row. In columns 0 to 4, only these bins are not zero:

            {table(spectrum)}

            To save time, a scanner measures only rows $-1$, 0 and 1 of the whole spectrum, with
            rows taken modulo 8. It puts zeros in the other rows, and takes the inverse DFT, which
            gives $y$. Find the energy of the image, $\sum\sum |x[n_1, n_2]|^2$, and then the energy
            of the error, $\sum\sum |x[n_1, n_2] - y[n_1, n_2]|^2$.
        """,
        answer=Vector([total // 64, lost // 64]),
        steps={
            "Complete the spectrum by conjugate symmetry.": f"""
                The image is real, so $X[-k_1, -k_2] = X^*[k_1, k_2]$. Bin ${bins[1]}$ therefore has
                its conjugate at ${partners[1]}$, and bin ${bins[2]}$ has its conjugate at
                ${partners[2]}$. Bins ${bins[0]}$ and ${bins[3]}$ are their own conjugates, so each
                counts only once.
            """,
            "Apply Parseval's theorem to the whole spectrum.": rf"""
                The image's energy is the sum of $|X[k_1, k_2]|^2$, divided by $N_1N_2 = 64$. A
                squared magnitude is the real part squared plus the imaginary part squared. In the
                order of the table, they are {dc}, {low}, {high} and {nyquist}. The middle two count
                twice, for their conjugates. So the energy is

                $$\frac{{{dc} + 2 \cdot {low} + 2 \cdot {high} + {nyquist}}}{{64}}
                = {total // 64}.$$
            """,
            "Apply Parseval's theorem to the rows that are skipped.": rf"""
                Row $-1$ is row 7, so the scan skips rows 2 to 6. The spectrum of $x - y$ is just
                those rows, which hold the bins ${bins[2]}$, ${partners[2]}$ and ${bins[3]}$. So the
                error's energy is

                $$\frac{{2 \cdot {high} + {nyquist}}}{{64}} = {lost // 64}.$$
            """,
        },
        slips={
            "You have counted only the bins in the table. Columns 5 to 7 hold the conjugates of "
            "some of them.": [(total - low - high) // 64, (lost - high) // 64],
            "You have counted the bin in row 4 twice. It is its own conjugate, as the DC bin is.": [
                (total + nyquist) // 64,
                (lost + nyquist) // 64,
            ],
            "You have divided by the length of one side. In two dimensions, Parseval's theorem "
            "divides by the number of pixels.": [total // 8, lost // 8],
            "Your second number is the energy of $y$. The error is made of the rows that were "
            "skipped.": [total // 64, (total - lost) // 64],
        },
        given={"places": places, "values": values},
    )
