"""Pencil problems for lessons 6 and 6b: sparse factors, Kronecker products and rotations."""

import cmath
import math

import numpy as np

from dftlib.problems import (
    Problem,
    RandomNumbers,
    Vector,
    kind,
    tex,
    tex_product,
    tex_products,
    tex_sum,
)


def _has_both_parts(*values: complex) -> bool:
    return all(each.real != 0 and each.imag != 0 for each in values)


@kind("A Kronecker product, by rows and columns", lesson="6", book=["E.1", "E.3"])
def kronecker_by_rows_and_columns(rng: RandomNumbers) -> Problem | None:
    A, B = (np.reshape([rng.nonzero(3) for _ in range(4)], (2, 2)) for _ in range(2))
    x = [rng.nonzero(4) for _ in range(4)]
    row = rng.integer(1, 2)
    Z = np.reshape(x, (2, 2))
    rows_done = Z @ B.T
    table = A @ rows_done
    y = table.ravel()
    if B[0, 1] == B[1, 0] or y[1] == y[2] or not (rows_done.all() and y.all()):
        return None
    if any(M[0, 0] * M[1, 1] == M[0, 1] * M[1, 0] for M in (A, B)):  # one row would give the other
        return None
    of_A, of_B = A[row // 2], B[row % 2]
    entries = np.kron(of_A, of_B)
    return Problem(
        question=rf"""
            Let $y = (A \otimes B)\,x$, where $x = {tex(x)}$ is a column, and

            $$A = {tex(A)}, \qquad B = {tex(B)}.$$

            Find $y$ by the row–column method, without forming $A \otimes B$. Then write out row
            {row} of $A \otimes B$, counting the rows from 0, and use it to check $y[{row}]$.
            Give the four entries of $y$, followed by the four entries of that row.
        """,
        answer=Vector([*y, *entries]),
        steps={
            "Write the signal into a table, and apply B along each row.": rf"""
                The rows of the table are the two halves of the signal:

                $$Z = {tex(Z)}$$

                Applying $B$ to the first row gives

                $${tex_products(B[0], Z[0])} = {rows_done[0, 0]}$$

                $${tex_products(B[1], Z[0])} = {rows_done[0, 1]}$$

                The second row is done in the same way, so

                $$ZB^T = {tex(rows_done)}$$
            """,
            "Apply A down each column, and read the table row by row.": rf"""
                $$A\,(ZB^T) = {tex(A)}{tex(rows_done)} = {tex(table)}$$

                $$y = {tex(y)}$$
            """,
            "Write out one row of the Kronecker product, and check one entry.": rf"""
                $A \otimes B$ replaces each entry $a$ of $A$ by the block $aB$. So its row {row}
                comes from row {row // 2} of $A$ and row {row % 2} of $B$:

                $${tex(of_A)} \otimes {tex(of_B)} = {tex(entries)}$$

                That row times $x$ agrees with the table:

                $$y[{row}] = {tex_products(entries, x)} = {y[row]}$$
            """,
        },
        slips={
            r"You have used $B \otimes A$. In $A \otimes B$, it is $A$ that gives the coarse "
            "pattern and acts down the columns.": [*np.kron(B, A) @ x, *np.kron(B, A)[row]],
            "You have found $AZB$. To apply $B$ along the rows of the table $Z$, multiply by "
            "its transpose.": [*(A @ Z @ B).ravel(), *entries],
            "You have read the last table down its columns. It is read row by row, just as the "
            "signal was written in.": [*table.T.ravel(), *entries],
        },
        given={"A": A, "B": B, "x": x, "row": row},
    )


@kind("One stage of an FFT as a sparse matrix", lesson="6", book=["3.1.1", "3.2", "E.1"])
def sparse_stage_entries(rng: RandomNumbers) -> Problem | None:
    N, half = rng.choice([64, 128]), rng.choice([8, 16])
    size, blocks = 2 * half, N // (2 * half)
    block, k = rng.integer(1, blocks - 1), rng.integer(1, half - 1)
    if 2 * k == half:  # the twiddle would be trivial
        return None
    first = block * size + k
    row = second = first + half
    twiddle = blocks * k
    p = twiddle + N // 2
    return Problem(
        question=rf"""
            One stage of an FFT of $N = {N}$ points is the matrix

            $$M = (I_{{{blocks}}} \otimes F_2 \otimes I_{{{half}}})\,
            (I_{{{blocks}}} \otimes D_{{{size}}}).$$

            Here $I_m$ is the $m \times m$ identity, and $F_2$ is the 2-point DFT matrix. The
            diagonal matrix $D_{{{size}}}$ holds {half} ones, followed by
            $W_{{{size}}}^0, \dots, W_{{{size}}}^{{{half - 1}}}$. Rows and columns count from 0.

            Row {row} of $M$ has two entries that are not zero. The one in column $c_1$ is 1, and
            the one in column $c_2$ is $W_{{{N}}}^p$. The entry of $M^{{-1}}$ in row $c_2$ and
            column $c_1$ is $\tfrac12 W_{{{N}}}^q$. Give $c_1$, $c_2$, $p$ and $q$, with $p$ and $q$
            from 0 to {N - 1}.
        """,
        answer=Vector([first, second, p, N - twiddle]),
        steps={
            "Find the block that holds the row, and the two columns.": rf"""
                The factor $I_{{{blocks}}}$ cuts the signal into {blocks} blocks of {size} values.
                Within each, $F_2 \otimes I_{{{half}}}$ pairs values that are {half} apart. Since

                $${row} = {block} \cdot {size} + {half} + {k},$$

                our row is at position {k} in the second half of block {block}. So it is the
                *difference* output of its butterfly, whose inputs are in the columns

                $$c_1 = {row} - {half} = {first}$$

                $$c_2 = {second}$$
            """,
            "Write the twiddle and the butterfly's sign as one power.": rf"""
                A product is read from the right, so the second input is first multiplied by its
                twiddle, $W_{{{size}}}^{{{k}}}$. Since $W_{{{size}}} = W_{{{N}}}^{{{blocks}}}$, that
                is $W_{{{N}}}^{{{twiddle}}}$. The difference then multiplies it by
                $-1 = W_{{{N}}}^{{{N // 2}}}$. The exponents add:

                $$p = {twiddle} + {N // 2} = {p}$$
            """,
            "Find the entry of the inverse from the conjugate transpose.": rf"""
                A stage doubles the energy, so $M/\sqrt2$ is unitary, and $M^{{-1}} = \tfrac12 M^H$.
                So we need the conjugate of the entry of $M$ in row {first} and column {second}.
                That row is the *sum* output of the same butterfly, so the entry is the twiddle
                itself. Conjugating negates its exponent, and we add {N} to bring that into range:

                $$q = {N} - {twiddle} = {N - twiddle}$$
            """,
        },
        slips={
            "You have left out the minus sign of the butterfly. This row is a difference, and "
            "$-1$ is a power of $W_N$ too.": [first, second, twiddle, N - twiddle],
            "You have taken the twiddle's exponent as it stands in $D$. It is a power of a "
            "different root, so first write it as a power of $W_N$.": [
                first,
                second,
                k + N // 2,
                N - k,
            ],
            "You have transposed without conjugating. The inverse needs the conjugate transpose.": [
                first,
                second,
                p,
                twiddle,
            ],
        },
        given={"N": N, "half": half, "row": row},
    )


@kind("A Walsh–Hadamard transform by hand", lesson="6", book=["3.10.1", "3.10.3"])
def walsh_hadamard_by_hand(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(5) for _ in range(8)]

    def stage(values: list[int], half: int, sign: int = 1) -> list[int]:
        blocks = np.reshape(values, (-1, 2, half))
        u, v = blocks[:, 0], blocks[:, 1]
        return [int(each) for each in np.hstack([u + v, sign * (u - v)]).ravel()]

    first = stage(x, 4)
    second = stage(first, 2)
    Y = stage(second, 1)
    sizes = [abs(each) for each in Y]
    row = sizes.index(max(sizes))
    if row == 0 or sizes.count(max(sizes)) > 1 or 0 in first + second + Y:
        return None
    signs = [(-1) ** (row & n).bit_count() for n in range(8)]
    sequency = sum(a != b for a, b in zip(signs, signs[1:]))
    backwards = stage(stage(stage(x, 4, -1), 2, -1), 1, -1)
    return Problem(
        question=rf"""
            Use the fast Walsh–Hadamard transform to find $Y = H_8\,x$, for

            $$x = {tex(x)}.$$

            Here $H_1 = 1$ and $H_N = F_2 \otimes H_{{N/2}}$, where $F_2$ is the 2-point DFT matrix.
            So there is no scaling, and the coefficients are in Hadamard order. Give
            $Y[0], \dots, Y[7]$, followed by the sequency of the Walsh function whose coefficient
            has the largest magnitude.
        """,
        answer=Vector([*Y, sequency]),
        steps={
            "Add and subtract the two halves.": rf"""
                If the halves of $x$ are $u$ and $v$, then the top half of $Y$ is $H_4\,(u + v)$,
                and the bottom half is $H_4\,(u - v)$.

                $$u + v = {tex(first[:4])}$$

                $$u - v = {tex(first[4:])}$$
            """,
            "Add and subtract within each block, for the second and third stages.": rf"""
                Replace each block of four by the sums of its halves, and then their differences:

                $${tex(second)}$$

                Replace each pair by its sum and its difference:

                $$Y = {tex(Y)}$$

                As a check, the inverse transform says that $x[0]$ is the mean of the coefficients.
                They do add up to $8\,x[0] = {8 * x[0]}$.
            """,
            "Write out the row of the largest coefficient, and count its changes of sign.": rf"""
                The largest magnitude is that of $Y[{row}]$. Row {row} of $H_8$ is row {row // 4}
                of $F_2$, in a Kronecker product with row {row % 4} of $H_4$:

                $${tex(signs[::4])} \otimes {tex(signs[:4])} = {tex(signs)}$$

                The sequency is the number of changes of sign along the row, which is {sequency}.
            """,
        },
        slips={
            "Your last entry is the number of the row. In Hadamard order that is not its "
            "sequency, so write out the row and count its changes of sign.": [*Y, row],
            "You have divided by $N$. Here that belongs to the inverse transform.": [
                *(each / 8 for each in Y),
                sequency,
            ],
            "You have subtracted the wrong way round. Each difference is the first half minus "
            "the second.": [*backwards, sequency],
        },
        given={"x": x},
    )


@kind(
    "Rows of the DFT matrix from a generalised Kronecker product",
    lesson="6",
    book=["3.10.2", "3.10.5", "E.2"],
    optional=True,
)
def generalised_kronecker_rows(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(5) for _ in range(8)]
    row = rng.integer(2, 3)
    k, w = (1, -1j) if row == 2 else (3, 1j)
    g = np.array([1, w, -1, -w])
    a, b = complex(g @ x[0::2]), complex(g @ x[1::2])
    direction = -1j + (1 if k == 1 else -1)  # the twiddle, times the square root of 2
    if not _has_both_parts(a, b, direction * b):
        return None
    t = direction / math.sqrt(2)
    u, v = g @ x[:4], g @ x[4:]
    return Problem(
        question=rf"""
            With its rows in bit-reversed order, the 8-point DFT matrix is a generalised Kronecker
            product. Each row $g$ of the bit-reversed 4-point DFT matrix makes two rows of the
            larger matrix, $g \otimes A$, with a matrix $A$ of its own:

            $$A = \begin{{bmatrix}}1 & t \\ 1 & -t\end{{bmatrix}}$$

            Here $t$ is one of $W_8^0$, $W_8^1$, $W_8^2$ and $W_8^3$. Take $g = {tex(g)}$, and find
            its $t$. Then apply the two rows $g \otimes A$ to the signal

            $$x = {tex(x)}.$$

            Each row computes one bin $X[k]$. Give the upper row's $k$, the lower row's $k$, and
            then the values of those two bins, in the same order and in the form $a + jb$.
        """,
        answer=Vector([k, k + 4, a + t * b, a - t * b], rectangular=True),
        steps={
            "Find the twiddle, and the bins of the two rows.": rf"""
                The row for bin $k$ lists the powers of $z = W_8^k$, and

                $$(1, z, z^2, \dots, z^7) = (1, z^2, z^4, z^6) \otimes (1, z).$$

                The first bracket is $g$, so $z^2 = {tex(w)} = W_8^{{{2 * k}}}$. Its square roots
                are $t = W_8^{{{k}}}$ and $-t = W_8^{{{k + 4}}}$. So the upper row is bin {k}, and
                the lower row is bin {k + 4}.
            """,
            "Apply the short row to the even samples and to the odd samples.": rf"""
                In $g \otimes (1, \pm t)$, the even samples meet the entries of $g$, and the odd
                samples meet those entries times $\pm t$. So the two bins are $E \pm tO$, where

                $$E = {tex_sum(g * x[0::2])} = {tex(a)}$$

                $$O = {tex_sum(g * x[1::2])} = {tex(b)}$$

                In the language of polynomials, $E + Oz$ is the remainder of $x(z)$ on division by
                ${tex_sum(["z^2", -w])}$.
            """,
            "Finish with the butterfly.": rf"""
                $$tO = \frac{{{tex(direction)}}}{{\sqrt{{2}}}} \cdot {tex(b, brackets=True)}
                = \frac{{{tex(direction * b)}}}{{\sqrt{{2}}}} \approx {tex(t * b)}$$

                $$X[{k}] = E + tO \approx {tex(a + t * b)}$$

                $$X[{k + 4}] = E - tO \approx {tex(a - t * b)}$$
            """,
        },
        slips={
            r"You have used $A \otimes g$, which pairs $g$ with the halves of the signal. In "
            r"$g \otimes A$ it meets every second sample.": [k, k + 4, u + t * v, u - t * v],
            "You have used the conjugate of $t$. The angle of $W_8$ is negative.": [
                k,
                k + 4,
                a + t.conjugate() * b,
                a - t.conjugate() * b,
            ],
            "You have given the positions of the two rows in the matrix. The rows are in "
            "bit-reversed order, so these are not their bin numbers.": [
                2 * row,
                2 * row + 1,
                a + t * b,
                a - t * b,
            ],
        },
        given={"g": g, "x": x},
    )


@kind("Solving two equations by a Givens rotation", lesson="6b", book=["3.12"])
def solve_by_givens_rotation(rng: RandomNumbers) -> Problem | None:
    scale = rng.integer(1, 3)
    a, b = (scale * side * rng.choice([-1, 1]) for side in rng.shuffled([3, 4]))
    r = 5 * scale
    p, q, x0, x1 = rng.nonzero(9), rng.nonzero(9), rng.nonzero(4), rng.nonzero(4)
    y = [a * x0 + p * x1, b * x0 + q * x1]
    if (a * p + b * q) % r:  # keep R in integers
        return None
    top, bottom = (a * p + b * q) // r, (a * q - b * p) // r
    z = [r * x0 + top * x1, bottom * x1]
    if 0 in (top, bottom, *y, *z):
        return None
    c, s = a / r, b / r
    A = [[a, p], [b, q]]
    unrotated = y[1] / bottom
    return Problem(
        question=rf"""
            We want to solve $Ax = y$, where

            $$A = {tex(A)}, \qquad y = {tex([[y[0]], [y[1]]])}.$$

            Find the Givens rotation $G$, with the rows $(c, s)$ and $(-s, c)$, for which $R = GA$
            is upper triangular and its top left entry is positive. Then find $x = (x_0, x_1)$ by
            back substitution. Give $R_{{00}}$, $R_{{01}}$, $R_{{11}}$, $x_0$ and $x_1$, where
            $R_{{01}}$ is the top right entry.
        """,
        answer=Vector([r, top, bottom, x0, x1]),
        steps={
            "Find the rotation from the first column.": rf"""
                To take $(a, b)$ to $(r, 0)$, we need $r = \sqrt{{a^2 + b^2}}$, $c = a/r$ and
                $s = b/r$.

                $$r = \sqrt{{{a * a} + {b * b}}} = {r}$$

                $$G = {tex([[c, s], [-s, c]])}$$
            """,
            "Rotate the matrix.": rf"""
                The first column becomes $({r}, 0)$. The same rotation acts on the second column:

                $$R_{{01}} = {tex_products([c, s], [p, q])} = {top}$$

                $$R_{{11}} = {tex_products([-s, c], [p, q])} = {bottom}$$
            """,
            "Rotate the right-hand side.": rf"""
                Multiplying both sides of $Ax = y$ by $G$ gives $Rx = Gy$. The entries of $Gy$ are

                $${tex_products([c, s], y)} = {z[0]}$$

                $${tex_products([-s, c], y)} = {z[1]}$$
            """,
            "Solve by back substitution.": rf"""
                The last equation has only one unknown. Put its solution into the one above.

                $$x_1 = \frac{{{z[1]}}}{{{bottom}}} = {x1}$$

                $$x_0 = \frac{{{z[0]} - {tex_product(top, x1)}}}{{{r}}} = {x0}$$

                As a check, the first row of $A$ gives ${tex_products([a, p], [x0, x1])} = {y[0]}$.
            """,
        },
        slips={
            "You have rotated the matrix but not the right-hand side. Both sides of the "
            "equation must be multiplied by $G$.": [
                r,
                top,
                bottom,
                (y[0] - top * unrotated) / r,
                unrotated,
            ],
            "You have used $(s, -c)$ as the second row of $G$. That is a reflection, and it "
            "changes the sign of the last row of $R$.": [r, top, -bottom, x0, x1],
            "You have not divided by $r$. A rotation needs $c^2 + s^2 = 1$.": [
                r * r,
                r * top,
                r * bottom,
                x0,
                x1,
            ],
        },
        given={"A": A, "y": y},
    )


@kind("A complex Givens rotation", lesson="6b", book=["3.12.2", "3.12.2.1", "3.12.2.2"])
def complex_givens_rotation(rng: RandomNumbers) -> Problem | None:
    parts = [each * rng.choice([-1, 1]) for each in rng.shuffled([1, 2, 2, 4])]
    a, b, r = complex(*parts[:2]), complex(*parts[2:]), 5
    p, q = rng.nonzero(5), 1j * rng.nonzero(5)
    first_row, second_row = [a.conjugate(), b.conjugate()], [-b, a]
    top, bottom = first_row[0] * p + first_row[1] * q, a * q - b * p
    if not _has_both_parts(top, bottom):
        return None
    A = [[a, p], [b, q]]
    energies = [abs(top / r) ** 2, abs(bottom / r) ** 2]
    return Problem(
        question=rf"""
            Call the entries of the first column of this matrix $a$ and $b$:

            $$A = {tex(A)}$$

            A unitary matrix $G$ takes $(a, b)$ to $(r, 0)$, where $r$ is real and positive. Its
            second row is $(-b/r,\ a/r)$. Find its first row, and then the upper triangular matrix
            $R = GA$. Give $R_{{00}}$, $R_{{01}}$ and $R_{{11}}$, where $R_{{01}}$ is the top right
            entry.
        """,
        answer=Vector([r, top / r, bottom / r]),
        steps={
            "Find r from the energy of the first column.": rf"""
                A unitary matrix keeps energy, so $r^2 = |a|^2 + |b|^2$. This $r$ is $R_{{00}}$.

                $$r = \sqrt{{{tex_sum(each**2 for each in parts)}}} = {r}$$
            """,
            "Write out the rotation.": rf"""
                The first row is $(a^*/r,\ b^*/r)$, since that gives $(a^*a + b^*b)/r = r$, and is
                orthogonal to the second row.

                $$G = \frac{{1}}{{{r}}}{tex([first_row, second_row])}$$
            """,
            "Rotate the second column.": rf"""
                $$R_{{01}} = \frac{{{tex_products(first_row, [p, q])}}}{{{r}}} = {tex(top / r)}$$

                $$R_{{11}} = \frac{{{tex_products(second_row, [p, q])}}}{{{r}}}
                = {tex(bottom / r)}$$

                As a check, this column has the same energy in $R$ as it had in $A$:

                $$|R_{{01}}|^2 + |R_{{11}}|^2 = {tex_sum(energies)} = {tex(sum(energies))}$$

                $$|A_{{01}}|^2 + |A_{{11}}|^2 = {tex_sum([p * p, abs(q) ** 2])}
                = {tex(sum(energies))}$$
            """,
        },
        slips={
            "You have left the conjugates out of the first row of $G$. Without them, $G$ is not "
            "unitary.": [r, (a * p + b * q) / r, bottom / r],
            "You have conjugated the second row of $G$ too. Then it does not eliminate $b$.": [
                r,
                top / r,
                (a.conjugate() * q - b.conjugate() * p) / r,
            ],
            "You have not divided by $r$ when rotating the second column.": [r, top, bottom],
        },
        given={"A": A},
    )


@kind(
    "A rotation by a complex angle",
    lesson="6b",
    book=["3.12.1", "3.12.1.1", "3.12.1.2"],
    optional=True,
)
def rotation_by_complex_angle(rng: RandomNumbers) -> Problem | None:
    # Every value that we branch on is a small multiple of 1/8, so it is exact.
    eighths = rng.choice([-3, -1, 1, 3])
    size = rng.choice([0.25, 0.5, 1.5, 2, 3, 4])
    ratio = size * complex(1 if abs(eighths) == 1 else -1, 1 if eighths > 0 else -1)
    v = complex(rng.nonzero(10), rng.nonzero(10))
    u = ratio * v
    a, b = (u + v) / 2, (u - v) * -0.5j
    parts = [a.real, a.imag, b.real, b.imag]
    if any(each % 1 or not 0 < abs(each) <= 10 for each in parts) or not _has_both_parts(u):
        return None
    magnitude, phase = cmath.polar(ratio)
    alpha, beta = phase / 2, -math.log(magnitude) / 2
    energy, pair_energy = (magnitude + 1 / magnitude) / 2, sum(each**2 for each in parts)
    pi = {-3: r"-3\pi", -1: r"-\pi", 1: r"\pi", 3: r"3\pi"}[eighths]
    return Problem(
        question=rf"""
            A complex orthogonal rotation has the rows $(c, s)$ and $(-s, c)$. Its angle
            $\theta = \alpha + j\beta$ is complex, with $e^{{j\theta}} = c + js$ and
            $e^{{-j\theta}} = c - js$. We want it to take

            $$(a, b) = {tex([a, b])}$$

            to $(r, 0)$, so $c = a/r$ and $s = b/r$. Give $r^2$, then $\alpha$ in radians between
            $-\pi/2$ and $\pi/2$, then $\beta$, and last the energy of the vector that this
            rotation makes from $(1, 0)$.
        """,
        answer=Vector([u * v, alpha, beta, energy]),
        steps={
            "Form a + jb and a − jb, and multiply them.": rf"""
                $$jb = j \cdot {tex(b, brackets=True)} = {tex(1j * b)}$$

                $$a + jb = {tex_sum([a, 1j * b])} = {tex(u)}$$

                $$a - jb = {tex(a, brackets=True)} - {tex(1j * b, brackets=True)} = {tex(v)}$$

                Since $a = rc$ and $b = rs$, these are $re^{{j\theta}}$ and $re^{{-j\theta}}$. So
                their product is $r^2 = a^2 + b^2$, with no conjugates:

                $$r^2 = {tex_product(u, v)} = {tex(u * v)}$$
            """,
            "Divide a + jb by a − jb.": rf"""
                The $r$ cancels. Multiply above and below by the conjugate of the denominator:

                $$e^{{2j\theta}} = \frac{{{tex(u)}}}{{{tex(v)}}}
                = \frac{{{tex(u * v.conjugate())}}}{{{tex(v * v.conjugate())}}} = {tex(ratio)}$$
            """,
            "Read the two parts of the angle from the phase and the magnitude.": rf"""
                Multiplying out gives $2j\theta = -2\beta + 2j\alpha$, so
                $e^{{2j\theta}} = e^{{-2\beta}}\,e^{{2j\alpha}}$. Its phase is $2\alpha$, and its
                magnitude is $e^{{-2\beta}}$. Our ratio has the phase ${pi}/4$, and the magnitude
                ${tex(size)}\sqrt{{2}} \approx {tex(magnitude)}$.

                $$\alpha = {pi}/8 \approx {tex(alpha)}$$

                $$\beta \approx -\tfrac{{1}}{{2}} \cdot \ln({tex(magnitude)}) \approx {tex(beta)}$$
            """,
            "Find the energy of the rotated vector.": rf"""
                The rotation takes $(1, 0)$ to $(c, -s)$, which is $(a/r,\ {{-b/r}})$. So its energy
                is that of $(a, b)$, divided by $|r|^2 = |r^2|$.

                $$|a|^2 + |b|^2 = {tex_sum(each**2 for each in parts)} = {tex(pair_energy)}$$

                $$|c|^2 + |s|^2 = \frac{{{tex(pair_energy)}}}{{|{tex(u * v)}|}}
                \approx {tex(energy)}$$

                That is more than 1, although $c^2 + s^2 = 1$. So this rotation is not unitary,
                and it can magnify errors.
            """,
        },
        slips={
            "You have taken the energy to be $c^2 + s^2$. For complex numbers it is "
            "$|c|^2 + |s|^2$, and this rotation does not keep it.": [u * v, alpha, beta, 1],
            r"Your $\beta$ has the wrong sign. In $e^{2j\theta}$, it is multiplied by $j$ "
            "twice.": [u * v, alpha, -beta, energy],
            r"You have given the parts of $2\theta$. The ratio is $e^{2j\theta}$, so halve them.": [
                u * v,
                2 * alpha,
                2 * beta,
                energy,
            ],
        },
        given={"a": a, "b": b},
    )
