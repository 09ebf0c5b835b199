"""Pencil problems for lessons 12b and 13: derivatives, shears, video, and the vector-radix FFT."""

import math
from collections.abc import Sequence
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

_POWERS_OF_J = [1, 1j, -1, -1j]
_NUMERATORS_OF_W8 = [1, 1 - 1j, -1j, -1 - 1j, -1, -1 + 1j]  # the odd powers are these over √2


@kind("One bin of the derivatives and the Laplacian", lesson="12b", book=["5.2.10", "5.2.12"])
def derivative_and_laplacian_bins(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample([8, 16, 32], 2)
    sign = rng.choice([-1, 1])  # one frequency is negative, and the other is positive
    f1, f2 = Fraction(sign * rng.integer(1, 3), 8), Fraction(-sign * rng.integer(1, 3), 8)
    if f1 == -f2:
        return None
    k1, k2 = int(f1 * N1) % N1, int(f2 * N2) % N2
    X = 16 * complex(rng.nonzero(4), rng.nonzero(4))

    def results(f1: Fraction, f2: Fraction) -> list[complex]:
        return [2j * float(f1) * X, 2j * float(f2) * X, -4 * float(f1**2 + f2**2) * X]

    def frequency(k: int, N: int) -> str:
        return rf"\frac{{{k if 2 * k < N else f'{k} - {N}'}}}{{{N}}}"

    A, B, C = results(f1, f2)
    squares = f1**2 + f2**2
    return Problem(
        question=rf"""
            An image $x[n_1, n_2]$ has $N_1 = {N1}$ rows and $N_2 = {N2}$ columns. One bin of its
            2-D DFT is $X[{k1}, {k2}] = {tex(X)}$. Spectral differentiation, with distances in
            pixels, gives three new images: $\partial x/\partial n_1$, $\partial x/\partial n_2$ and
            the Laplacian $\nabla^2x$. At the same bin, their DFTs are $A\pi$, $B\pi$ and $C\pi^2$.

            Find the complex numbers $A$, $B$ and $C$.
        """,
        answer=Vector([A, B, C]),
        steps={
            "Find the bin's signed frequencies.": rf"""
                A derivative looks between the pixels, so an index in the upper half of its range
                must count as negative. In cycles per pixel,

                $$f_1 = {frequency(k1, N1)} = {tex(f1)},$$

                $$f_2 = {frequency(k2, N2)} = {tex(f2)}.$$
            """,
            "Apply the differentiation property in each direction.": rf"""
                Differentiating down multiplies the bin by $j2\pi f_1$, and differentiating across
                multiplies it by $j2\pi f_2$. Leaving out the $\pi$,

                $$A = {tex_product(2j, f1, X)} = {tex(A)},$$

                $$B = {tex_product(2j, f2, X)} = {tex(B)}.$$
            """,
            "Apply the Laplacian's factor.": rf"""
                Each second derivative applies its factor twice, and $j^2 = -1$. So their sum
                multiplies the bin by $-4\pi^2(f_1^2 + f_2^2)$. Here

                $$f_1^2 + f_2^2 = {tex(f1**2)} + {tex(f2**2)} = {tex(squares)},$$

                $$C = -4 \cdot {tex_product(squares, X)} = {tex(C)}.$$
            """,
        },
        slips={
            "You have used $k/N$ for both frequencies. An index above $N/2$ stands for the "
            "negative frequency $k/N - 1$.": results(f1 % 1, f2 % 1),
            r"Your $A$ and $B$ have the wrong sign. The factor is $j2\pi f$, because we "
            "differentiate the inverse DFT, whose exponent has a plus sign.": [-A, -B, C],
            "Your $C$ has the wrong sign. Squaring the factor squares its $j$ too.": [A, B, -C],
        },
        given={"shape": [N1, N2], "k": [k1, k2], "value": X},
    )


@kind("Where a shear and a rotation move a bin", lesson="12b", book=["5.2.5", "5.2.6"])
def sheared_and_rotated_bin(rng: RandomNumbers) -> Problem | None:
    N, m = rng.choice([16, 20, 24, 32]), rng.integer(2, 4)
    u1, u2 = rng.sample(range(2, 8), 2)
    moved = u2 - m * u1
    column = moved % N
    if moved >= 0 or 2 * column % N == 0 or u1 in (column, N - column):
        return None

    def with_rotation(k1: int, k2: int) -> list[int]:
        return [k1 % N, k2 % N, -k2 % N, k1 % N]

    answer = with_rotation(u1, column)
    return Problem(
        question=rf"""
            A complex image $x$ has ${N} \times {N}$ pixels. The only bin of its 2-D DFT that is not
            zero is $(k_1, k_2) = ({u1}, {u2})$. The image is sheared, which gives $y$, and then
            rotated by $90^\circ$ anticlockwise, which gives $z$:

            $$y[n_1, n_2] = x[n_1 - {m}n_2,\ n_2],$$

            $$z[n_1, n_2] = y[n_2,\ -n_1].$$

            All indices are taken modulo {N}. The DFTs $Y$ and $Z$ also have just one bin each that
            is not zero. Find those bins, by writing $x$ as a complex exponential. Give $k_1$ and
            $k_2$ for $Y$, and then for $Z$, as numbers from 0 to {N - 1}.
        """,
        answer=Vector(answer),
        steps={
            "Write the image as a basis image.": rf"""
                The inverse DFT has only one term. So for some constant $c$,

                $$x[n_1, n_2] = c\,e^{{j2\pi({u1}n_1 + {u2}n_2)/{N}}}.$$

                The numbers that multiply $n_1$ and $n_2$ in the bracket are the bin.
            """,
            "Put the shear into the exponent.": rf"""
                Replace $n_1$ by $n_1 - {m}n_2$. The bracket becomes

                $${u1}(n_1 - {m}n_2) + {u2}n_2 = {u1}n_1 + ({u2} - {m * u1})\,n_2.$$

                So $k_1 = {u1}$, and $k_2$ is ${moved}$ modulo {N}, which is
                ${moved} + {column - moved} = {column}$. The bin has slid to the left along its
                row, as the shear property says.
            """,
            "Put the rotation into the exponent.": rf"""
                The bracket of $y$ is ${u1}n_1 + {column}n_2$. Replace $n_1$ by $n_2$, and at
                the same time $n_2$ by $-n_1$. That makes it

                $${u1}n_2 + {column}(-n_1) = -{column}n_1 + {u1}n_2.$$

                So $k_1 = {-column} + {N} = {answer[2]}$, and $k_2 = {u1}$. The spectrum has
                rotated in the same way as the image.
            """,
        },
        slips={
            "You have slid the bin to the right. $Y[k_1, k_2] = X[k_1,\\ k_2 + mk_1]$ says that "
            "each value comes from the right, and so moves left.": with_rotation(u1, u2 + m * u1),
            "You have sheared the spectrum as the image is sheared. When the image's columns "
            "slide, it is the spectrum's rows that slide.": with_rotation(u1 + m * u2, u2),
            "You have rotated the spectrum clockwise. It rotates the same way as the image.": [
                u1,
                column,
                column,
                N - u1,
            ],
        },
        given={"N": N, "m": m, "k": [u1, u2]},
    )


@kind("The DFT of a cube, and its inverse", lesson="12b", book=["5.5", "5.5.1", "5.5.4", "5.5.5"])
def dft_of_a_cube(rng: RandomNumbers) -> Problem | None:
    x = np.reshape(rng.integers(0, 9, 8), (2, 2, 2))
    F = np.array([[1, 1], [1, -1]])
    first, second = (F @ x[:, :, n3] @ F for n3 in range(2))
    still, changing = first + second, first - second
    n1, n2, n3 = rng.choice([(0, 1, 0), (1, 0, 0), (0, 0, 1), (0, 1, 1), (1, 0, 1)])
    dc, across, down = int(still[0, 0]), int(changing[0, 1]), int(changing[1, 0])
    if 0 in changing or abs(across) == abs(down):
        return None
    terms = [dc, (-1) ** (n2 + n3) * across, (-1) ** (n1 + n3) * down]
    pixel = Fraction(sum(terms), 8)
    bins = [dc, across, down]
    return Problem(
        question=rf"""
            A video $x[n_1, n_2, n_3]$ has two frames of $2 \times 2$ pixels. The index $n_1$ is the
            row, $n_2$ is the column and $n_3$ is the frame, all from 0:

            $$x[n_1, n_2, 0] = {tex(x[:, :, 0])}, \qquad x[n_1, n_2, 1] = {tex(x[:, :, 1])}.$$

            A coder finds its unscaled 3-D DFT, starting with the 2-D DFT of each frame. It keeps
            only the bins $X[0, 0, 0]$, $X[0, 1, 1]$ and $X[1, 0, 1]$. The decoder sets the other
            five to zero and takes the inverse DFT, which gives $y$. Follow the same steps, and give
            those three bins in that order, followed by
            $y[{n1}, {n2}, {n3}]$.
        """,
        answer=Vector([*bins, pixel]),
        steps={
            "Take the 2-D DFT of each frame.": rf"""
                The transform is separable, and each 2-point DFT is a sum and a difference. For
                frame $n_3$, transform the rows to get $R_{{n_3}}$, and then the columns to get
                $S_{{n_3}}$:

                $$R_0 = {tex(x[:, :, 0] @ F)}, \qquad S_0 = {tex(first)},$$

                $$R_1 = {tex(x[:, :, 1] @ F)}, \qquad S_1 = {tex(second)}.$$
            """,
            "Transform along the third axis.": f"""
                Add the two spectra for $k_3 = 0$, and subtract the second from the first for
                $k_3 = 1$:

                $$X[0, 0, 0] = {first[0, 0]} + {second[0, 0]} = {dc}$$

                $$X[0, 1, 1] = {first[0, 1]} - {tex(second[0, 1], brackets=True)} = {across}$$

                $$X[1, 0, 1] = {first[1, 0]} - {tex(second[1, 0], brackets=True)} = {down}$$
            """,
            "Take the inverse DFT of the bins that are kept.": rf"""
                Every side is 2, so the exponential is $(-1)^{{k_1n_1 + k_2n_2 + k_3n_3}}$. The
                inverse divides by the number of samples, which is $2^3 = 8$. At this pixel, the
                three bins have the exponents 0, $n_2 + n_3 = {n2 + n3}$ and
                $n_1 + n_3 = {n1 + n3}$. Their signs are therefore $1$, ${(-1) ** (n2 + n3)}$ and
                ${(-1) ** (n1 + n3)}$, and

                $$y[{n1}, {n2}, {n3}] = \frac{{{tex_sum(terms)}}}{{8}} = {tex(pixel)}.$$

                The true pixel is {x[n1, n2, n3]}. Getting every pixel back takes all eight bins.
            """,
        },
        slips={
            "You have divided by the number of pixels in one frame. The 3-D inverse divides by "
            "the number in the whole video.": [*bins, 2 * pixel],
            "You have left the division out of the inverse DFT.": [*bins, 8 * pixel],
            "You have added the three bins with no signs. In the inverse DFT, each is multiplied "
            "by its exponential at this pixel.": [*bins, Fraction(sum(bins), 8)],
        },
        given={"frames": [x[:, :, 0], x[:, :, 1]], "place": [n1, n2, n3]},
    )


@kind("A moving wave from its 3-D spectrum", lesson="12b", book=["5.5.2", "5.5.3"])
def moving_wave_from_spectrum(rng: RandomNumbers) -> Problem | None:
    N1, (N2, N3) = rng.choice([4, 8]), rng.sample([8, 16, 32], 2)
    k1, k2, k3 = 1, rng.integer(1, 3), rng.integer(N3 - 3, N3 - 1)
    n1, n2, n3 = rng.integer(1, 3), rng.integer(1, 7), rng.integer(1, 7)
    f1, f2, f3 = Fraction(k1, N1), Fraction(k2, N2), Fraction(k3 - N3, N3)
    cycles = f1 * n1 + f2 * n2 + f3 * n3
    size = N1 * N2 * N3
    weight = complex(rng.nonzero(9), rng.nonzero(12))
    if cycles.denominator != 4 or f2 == -f3 or size > 1024:
        return None
    X, phasor = size * weight, _POWERS_OF_J[cycles.numerator % 4]
    pixel, v = round(2 * (weight * phasor).real), -f3 / f2
    return Problem(
        question=rf"""
            A real video $x[n_1, n_2, n_3]$ has $N_1 = {N1}$ rows, $N_2 = {N2}$ columns and
            $N_3 = {N3}$ frames, all numbered from 0. It shows a plane wave that moves to the right
            at $v$ pixels a frame, with no temporal aliasing. Its unscaled 3-D DFT is zero, apart
            from

            $$X[{k1}, {k2}, {k3}] = {tex(X)}$$

            and the conjugate-symmetric bin. Find $v$, and then the value $x[{n1}, {n2}, {n3}]$.
        """,
        answer=Vector([v, pixel], unit=["pixels a frame", ""]),
        steps={
            "Find the bin's signed frequencies.": rf"""
                The third index is in the upper half of its range, so it is a negative frequency:

                $$f_1 = {tex(f1)}, \qquad f_2 = {tex(f2)}, \qquad
                f_3 = \frac{{{k3} - {N3}}}{{{N3}}} = {tex(f3)}.$$
            """,
            "Find the speed from the motion plane.": rf"""
                Moving right replaces $n_2$ by $n_2 - vn_3$, so the temporal frequency is
                $f_3 = -vf_2$. In pixels a frame,

                $$v = -\frac{{f_3}}{{f_2}} = {tex_product(-f3, 1 / f2)} = {tex(v)}.$$
            """,
            "Write the inverse DFT as two conjugate terms.": rf"""
                The inverse DFT divides by $N_1N_2N_3 = {size}$, and our bin divided by that is
                ${tex(weight)}$. The other bin's term is the conjugate of this one's, so their sum
                is twice the real part:

                $$x[n_1, n_2, n_3] = 2\operatorname{{Re}}\big(({tex(weight)})\,
                e^{{j2\pi(f_1n_1 + f_2n_2 + f_3n_3)}}\big).$$
            """,
            "Evaluate the inverse DFT at the given pixel.": rf"""
                The number of cycles in the exponent is

                $${tex_products([f1, f2], [n1, n2])} - {tex_product(-f3, n3)} = {tex(cycles)}.$$

                Whole cycles change nothing, so the exponential is
                $e^{{j2\pi \cdot {tex(cycles % 1)}}} = {tex(phasor)}$. The bracket is
                ${tex_product(weight, phasor)} = {tex(weight * phasor)}$. Twice its real part is
                $x[{n1}, {n2}, {n3}] = {pixel}$.
            """,
        },
        slips={
            "Your speed has the wrong sign. The motion plane is $f_3 = -vf_2$.": [-v, pixel],
            "You have divided the indices. The sides differ in length, so first turn each index "
            "into a frequency.": [Fraction(N3 - k3, k2), pixel],
            "You have left out the conjugate-symmetric bin, which contributes as much again.": [
                v,
                pixel // 2,
            ],
            "You have used $k_3/N_3$ as the temporal frequency. An index in the upper half of its "
            "range stands for a negative frequency.": [-(f3 + 1) / f2, pixel],
        },
        given={"shape": [N1, N2, N3], "k": [k1, k2, k3], "value": X, "place": [n1, n2, n3]},
    )


@kind("The slope of a spectrum", lesson="12b", book=["5.2.11"], optional=True)
def slope_of_a_spectrum(rng: RandomNumbers) -> Problem | None:
    x = np.reshape(rng.integers(1, 6, 9), (3, 3))
    rows, columns = x.sum(axis=1).tolist(), x.sum(axis=0).tolist()
    alternating = (x @ [1, -1, 1]).tolist()
    moment, total = rows[1] + 2 * rows[2], sum(rows)
    signed_moment = alternating[1] + 2 * alternating[2]
    if 0 in (*alternating, signed_moment) or moment in (total, columns[1] + 2 * columns[2]):
        return None
    A, B, mean_row = -2j * moment, -2j * signed_moment, Fraction(moment, total)
    return Problem(
        question=rf"""
            The rows $n_1$ and the columns $n_2$ of this image are numbered from 0:

            $$x = {tex(x)}.$$

            Its 2-D DTFT is

            $$X(f_1, f_2) = \sum_{{n_1}}\sum_{{n_2}} x[n_1, n_2]\;
            e^{{-j2\pi(f_1n_1 + f_2n_2)}}.$$

            The slope $\partial X/\partial f_1$ is $A\pi$ at DC, and is $B\pi$ at
            $(f_1, f_2) = (0, \frac12)$. Give the complex numbers $A$ and $B$. Then use $A$ to give
            the mean of the row number $n_1$, when each pixel is weighted by its value.
        """,
        answer=Vector([A, B, mean_row]),
        steps={
            "Differentiate the sum, and evaluate it at DC.": rf"""
                Differentiating a term multiplies it by $-j2\pi n_1$. So the slope is the transform
                of $-j2\pi n_1\,x[n_1, n_2]$. At DC every exponential is 1, so we need only the sums
                of the rows, which are ${tex(rows)}$. Each is weighted by its row number:

                $$A = -2j \cdot ({tex_products(range(3), rows)})
                = {tex(A)}.$$
            """,
            "Evaluate the slope at the second frequency.": rf"""
                Now the exponential is $(-1)^{{n_2}}$, so add up each row with the signs $1, -1, 1$.
                That gives ${tex(alternating)}$, and

                $$B = -2j \cdot ({tex_products(range(3), alternating)})
                = {tex(B)}.$$
            """,
            "Divide the slope at DC by the spectrum at DC.": rf"""
                The weighted mean is $\sum\sum n_1x$ divided by $\sum\sum x$. The first sum is $A$
                divided by $-2j$, which is {moment}. The second is
                $X(0, 0) = {tex_sum(rows)} = {total}$. So the mean row number is

                $$\frac{{{moment}}}{{{total}}} {tex_result(float(mean_row))}.$$
            """,
        },
        slips={
            r"Your $A$ and $B$ have the wrong sign. The factor is $-j2\pi n_1$, because the "
            "forward transform has a minus sign in its exponent.": [-A, -B, mean_row],
            "You have numbered the rows from 1. The top row has $n_1 = 0$, and adds nothing to "
            "the slope.": [A - 2j * total, B - 2j * sum(alternating), mean_row + 1],
            r"You have lost the 2 of $-j2\pi n_1$. Only the $\pi$ is left out of $A$ and "
            "$B$.": [A / 2, B / 2, mean_row],
        },
        given={"x": x},
    )


def _butterfly(inputs: Sequence[complex]) -> list[list[complex]]:
    a, b, c, d = inputs
    return [[a + b + c + d, a - b + c - d], [a + b - c - d, a - b - c + d]]


@kind("A 2 × 2 vector-radix butterfly", lesson="13", book=["6.1"])
def vector_radix_butterfly(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample([16, 32, 64], 2)
    # One twiddle is -j. The other is an odd power of W_8, so that exchanging them shows.
    odd = rng.choice([1, 3])
    eighths_down, eighths_across = rng.shuffled([2, odd])
    k1, k2 = eighths_down * N1 // 8, eighths_across * N2 // 8
    integers = [complex(rng.nonzero(4), rng.nonzero(4)) for _ in range(4)]
    eighths = [0, eighths_across, eighths_down, eighths_down + eighths_across]
    # A component whose twiddle is divided by √2 is given as a multiple of √2.
    scales = [math.sqrt(2) if each % 2 else 1 for each in eighths]
    numerators = [_NUMERATORS_OF_W8[each] for each in eighths]
    a, b, c, d = (top * each for top, each in zip(numerators, integers))
    if len(set(integers)) < 4 or 0 in (a + b, a - b, c + d, c - d):
        return None
    X = _butterfly([a, b, c, d])
    _, across, down, both = (top / scale for top, scale in zip(numerators, scales))
    twiddles = [
        rf"\frac{{{tex(top)}}}{{\sqrt2}}" if each % 2 else tex(top, brackets=True)
        for top, each in zip(numerators, eighths)
    ]
    S = [rf"\sqrt2\,({tex(z)})" if each % 2 else tex(z) for z, each in zip(integers, eighths)]
    products = [
        rf"{twiddle} \cdot " + (value if each % 2 else f"({value})")
        for twiddle, value, each in zip(twiddles, S, eighths)
    ]

    def bins(*factors: complex) -> list[list[complex]]:
        return _butterfly([f * scale * z for f, scale, z in zip((1, *factors), scales, integers)])

    names = [[f"X[{k1 + p * N1 // 2}, {k2 + q * N2 // 2}]" for q in range(2)] for p in range(2)]
    wanted = r" \\ ".join(" & ".join(row) for row in names)
    components = [["$S_{00}$", "$S_{01}$", "$S_{10}$", "$S_{11}$"], [f"${each}$" for each in S]]
    return Problem(
        question=rf"""
            An image has $N_1 = {N1}$ rows and $N_2 = {N2}$ columns. Let $S_{{pq}}$ be the 2-D DFT
            of its polyphase component $x[2m_1 + p,\ 2m_2 + q]$. No transform is scaled. At bin
            $[{k1}, {k2}]$, the four components have these values:

            {table(components)}

            Use one butterfly of the vector-radix FFT, by decimation in time, to find these four
            bins of the image's 2-D DFT, exactly:

            $$\begin{{bmatrix}} {wanted} \end{{bmatrix}}.$$
        """,
        answer=Matrix(X, rectangular=True),
        steps={
            "Find the three twiddles.": rf"""
                A component that starts one pixel to the right needs $W_{{N_2}}^{{k_2}}$, and one
                that starts one pixel down needs $W_{{N_1}}^{{k_1}}$:

                $$W_{{{N2}}}^{{{k2}}} = W_8^{eighths[1]} = {twiddles[1].strip("()")},$$

                $$W_{{{N1}}}^{{{k1}}} = W_8^{eighths[2]} = {twiddles[2].strip("()")}.$$

                Component $(1, 1)$ needs both, and we merge them by adding the exponents:

                $$W_8^{eighths[3]} = {twiddles[3]}.$$
            """,
            "Multiply the components by their twiddles.": f"""
                Call the four results $a$, $b$, $c$ and $d$, in the order of the table.

                $$a = S_{{00}} = {tex(a)}$$

                $$b = {products[1]} = {tex(b)}$$

                $$c = {products[2]} = {tex(c)}$$

                $$d = {products[3]} = {tex(d)}$$
            """,
            "Add and subtract in the butterfly.": rf"""
                Going half-way across negates $b$ and $d$, and going half-way down negates $c$ and
                $d$. So first form

                $$a + b = {tex(a + b)}, \qquad a - b = {tex(a - b)},$$

                $$c + d = {tex(c + d)}, \qquad c - d = {tex(c - d)}.$$

                The top row is the first of these lines plus the second. The bottom row is the
                first minus the second:

                $${tex(X)}.$$

                As a check, the four bins add up to $4a = {tex(4 * a)}$.
            """,
        },
        slips={
            "You have left out the twiddles. Three of the components must be multiplied by theirs "
            "before the butterfly.": bins(1, 1, 1),
            "You have exchanged two twiddles. $S_{01}$ starts one pixel to the right, so its "
            "twiddle is made from $k_2$ and $N_2$.": bins(down, across, both),
            r"Your twiddles have a plus sign in the exponent. Each is a power of "
            r"$W_N = e^{-j2\pi/N}$.": bins(1 / across, 1 / down, 1 / both),
            "Your table is transposed. Going half-way across negates the components from the odd "
            "columns, $S_{01}$ and $S_{11}$.": np.transpose(X),
        },
        given={
            "shape": [N1, N2],
            "k": [k1, k2],
            "integers": integers,
            "times_root_two": [bool(each % 2) for each in eighths],
        },
    )


@kind("Vector radix by decimation in frequency", lesson="13", book=["6.2"])
def vector_radix_dif_bins(rng: RandomNumbers) -> Problem | None:
    x = np.reshape(rng.integers(1, 7, 16), (4, 4))
    p, q = rng.choice([(0, 1), (1, 0)])
    a, b, c, d = x[:2, :2], x[:2, 2:], x[2:, :2], x[2:, 2:]
    g = a + (-1) ** q * b + (-1) ** p * c - d
    if 0 in g or 0 in (*np.diff(g, axis=p).ravel(), *g.sum(axis=p)):
        return None
    twiddles = np.outer([1, -1j if p else 1], [1, -1j if q else 1])
    F = np.array([[1, 1], [1, -1]])
    twiddled = g * twiddles
    X = F @ twiddled @ F
    signs, axis, line = ("a + b - c - d", 1, "row") if p else ("a - b + c - d", 2, "column")
    wanted = r" \\ ".join(" & ".join(f"X[{k1}, {k2}]" for k2 in (q, q + 2)) for k1 in (p, p + 2))
    corner = [a[0, 0], (-1) ** q * b[0, 0], (-1) ** p * c[0, 0], -d[0, 0]]
    return Problem(
        question=rf"""
            Use one split of the vector-radix FFT, by decimation in frequency, to find four bins of
            the unscaled 2-D DFT of this image. The first index is the row, and both start from 0.

            $$x = {tex(x)}$$

            The bins, to be given as a table in this order, are

            $$\begin{{bmatrix}} {wanted} \end{{bmatrix}}.$$
        """,
        answer=Matrix(X, rectangular=True),
        steps={
            "Add up the four quadrants, with the signs that these bins need.": rf"""
                Cut the image into four quadrants: $a$ at the top left, $b$ at the top right, $c$ at
                the bottom left and $d$ at the bottom right. Moving half-way across multiplies the
                DFT's factor by $(-1)^{{k_2}}$, and moving half-way down multiplies it by
                $(-1)^{{k_1}}$. In our bins $k_{axis}$ is odd and $k_{3 - axis}$ is even, so

                $$g = {signs} = {tex(g)}.$$

                For example, $g[0, 0] = {tex_sum(corner)} = {g[0, 0]}$.
            """,
            "Multiply by the twiddles.": rf"""
                An even bin $k = 2r$ has the factor $W_4^{{2rn}} = W_2^{{rn}}$, which is that of a
                2-point DFT. An odd bin $k = 2r + 1$ has $W_4^n\,W_2^{{rn}}$, with a twiddle in
                front. Only $k_{axis}$ is odd, so the twiddle is $W_4^{{n_{axis}}}$, and
                {line} 0 stays as it is, and {line} 1 is multiplied by $-j$:

                $${tex(twiddled)}.$$
            """,
            "Take the half-size DFT.": rf"""
                Take the sum and the difference along each row:

                $${tex(twiddled @ F)}.$$

                Then do the same down each column:

                $${tex(X)}.$$

                Entry $[r_1, r_2]$ of this is the bin $X[2r_1{" + 1" * p},\ 2r_2{" + 1" * q}]$.
            """,
        },
        slips={
            "You have left out the twiddles. They come after the butterfly, and before the "
            "half-size DFT.": F @ g @ F,
            "Your twiddle has a plus sign in its exponent: $W_4$ is $-j$, not $j$.": X.conj(),
            "You have twiddled along the wrong axis. The twiddle belongs to the axis whose bins "
            "are odd.": F @ (g * twiddles.T) @ F,
        },
        given={"x": x, "first_bin": [p, q]},
    )
