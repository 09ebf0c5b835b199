"""Pencil problems for lesson 8: the prime-factor algorithm and even/odd decomposition."""

import math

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
    tex_sum,
)

_WITHIN = 0.02  # for answers to two decimal places, from constants that are given to four


@kind("The Chinese remainder theorem", lesson="8", book=["3.11.6"])
def bin_from_its_remainders(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample([5, 7, 8, 9, 11, 13], 2)
    N = N1 * N2
    k1, k2 = rng.integer(2, N1 - 1), rng.integer(2, N2 - 1)
    q1, q2 = pow(N2, -1, N1), pow(N1, -1, N2)
    if min(q1, q2) < 2 or max(q1, q2) > 7 or k1 == k2:  # each search takes a few tries
        return None
    down, across = N2 * q1, N1 * q2
    total = down * k1 + across * k2
    k = total % N
    if k < max(N1, N2):  # the bin would be its own row or column number
        return None

    def search(step: int, modulus: int, last: int) -> str:
        multiples = [step * q for q in range(1, last + 1)]
        remainders = [each % modulus for each in multiples]
        return f"The multiples ${tex(multiples)}$ leave the remainders ${tex(remainders)}$."

    return Problem(
        question=rf"""
            A prime-factor FFT of {N} points leaves bin $k$ in row $k \bmod {N1}$ and column
            $k \bmod {N2}$ of a table. Adding one fixed stride to $k$, modulo {N}, moves one row
            down in the same column. Adding another moves one column across in the same row.

            Give the stride down, the stride across, and the bin in row {k1} and column {k2}. Each
            is a number from 0 to {N - 1}, and rows and columns count from 0.
        """,
        answer=Vector([down, across, k]),
        steps={
            "Find the stride down.": rf"""
                It must be a multiple of {N2}, so that the column does not change, and it must
                leave remainder 1 by {N1}. {search(N2, N1, q1)}
                So the modular inverse of {N2} is {q1}, and the stride is

                $${N2} \cdot {q1} = {down}$$
            """,
            "Find the stride across.": rf"""
                It must be a multiple of {N1} that leaves remainder 1 by {N2}. {search(N1, N2, q2)}
                So the stride is

                $${N1} \cdot {q2} = {across}$$
            """,
            "Combine the strides, and reduce the result.": rf"""
                From bin 0, take {k1} strides down and {k2} across:

                $${tex_products([k1, k2], [down, across])} = {total}$$

                The bin is the remainder of that by {N}:

                $$k = {total} - {total // N} \cdot {N} = {k}$$

                As a check, {k} leaves the remainders {k1} by {N1}, and {k2} by {N2}.
            """,
        },
        slips={
            "Those are the strides of Good's map, which is for the samples. Here each stride must "
            "also leave a remainder of 1.": [N2, N1, (N2 * k1 + N1 * k2) % N],
            "You have exchanged the two strides. The stride down must keep the column, so it is "
            "a multiple of the number of columns.": [across, down, (across * k1 + down * k2) % N],
            "You have not reduced the bin modulo the length of the FFT.": [down, across, total],
        },
        given={"N1": N1, "N2": N2, "k1": k1, "k2": k2},
    )


@kind("The tables of the Good–Thomas algorithm", lesson="8", book=["3.11.6", "H.1"])
def good_thomas_table_rows(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.choice([7, 8, 9, 12, 13]), 5
    N = N1 * N2
    n1, k1 = rng.sample(range(1, N1), 2)
    if N2 * n1 < N1:  # the row of samples would not wrap round
        return None

    def by_good(row: int) -> list[int]:
        return [(N2 * row + N1 * column) % N for column in range(N2)]

    def by_crt(row: int) -> list[int]:
        return sorted(range(row, N, N1), key=lambda k: k % N2)

    samples, bins, in_order = by_good(n1), by_crt(k1), list(range(k1, N, N1))
    return Problem(
        question=rf"""
            The Good–Thomas algorithm finds a DFT of {N} points in a table with $N_1 = {N1}$ rows
            and $N_2 = {N2}$ columns. The samples go in by Good's map, and the bins come out by the
            CRT map. Rows and columns count from 0.

            Which samples $x[n]$ go into row {n1}? Which bins $X[k]$ come out of row {k1}? Give a
            matrix of two rows, with the five values of $n$ above the five values of $k$, each in
            order from column 0 to column 4.
        """,
        answer=Matrix([samples, bins]),
        steps={
            "Find the row of samples by Good's map.": rf"""
                Good's map is $n = (N_2n_1 + N_1n_2) \bmod N$. So the row starts at
                ${N2} \cdot {n1} = {N2 * n1}$, and each step across adds {N1}. Whenever the index
                reaches {N} or more, we subtract {N}:

                $$n = {tex(samples)}$$
            """,
            "List the bins that belong in the row.": rf"""
                The CRT map puts bin $k$ in row $k \bmod N_1$. So row {k1} holds the bins that leave
                remainder {k1} by {N1}:

                $${tex(in_order)}$$
            """,
            "Put each bin in its column.": rf"""
                The column is $k \bmod N_2$, and those bins leave the remainders
                ${tex([k % N2 for k in in_order])}$ by {N2}. Each remainder occurs once, as the
                Chinese remainder theorem promises. In the order of their columns, the bins are

                $$k = {tex(bins)}$$
            """,
        },
        slips={
            "You have used Good's map for the bins too. They are placed by their two remainders.": [
                samples,
                by_good(k1),
            ],
            "You have the right bins, but in rising order. Each belongs in the column given by "
            "its remainder.": [samples, in_order],
            "You have written the samples along the rows, as the Cooley–Tukey FFT does. In Good's "
            "map, a step across adds $N_1$.": [list(range(N2 * n1, N2 * n1 + N2)), bins],
        },
        given={"N1": N1, "N2": N2, "n1": n1, "k1": k1},
    )


@kind("A 6-point prime-factor algorithm on real samples", lesson="8", book=["3.11.4", "3.11.6"])
def six_point_prime_factor(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(6) for _ in range(6)]

    def columns_done(cells: list[list[int]]) -> list[list[int]]:
        return [[a + sign * b for a, b in zip(*cells)] for sign in (1, -1)]

    def dft3(row: list[int]) -> list[complex]:
        a, b, c = row
        second = complex(a - (b + c) / 2, -math.sin(2 * math.pi / 3) * (b - c))
        return [a + b + c, second, second.conjugate()]

    placed = [[x[0], x[2], x[4]], [x[3], x[5], x[1]]]
    rows = columns_done(placed)
    if any(0 in (a, b, c, b - c, b + c, 2 * a - b - c) or (b + c) % 2 for a, b, c in rows):
        return None
    top, bottom = map(dft3, rows)
    natural_top, natural_bottom = map(dft3, columns_done([x[:3], x[3:]]))
    row_working = "\n\n".join(
        rf"""$$Z[{k1}, 0] = {tex_sum([a, b, c])} = {a + b + c}$$

        $$Z[{k1}, 1] \approx {a} - {tex_product(0.5, b + c)} - {tex_product(0.866j, b - c)}
        \approx {tex(dft3([a, b, c])[1])}$$"""
        for k1, (a, b, c) in enumerate(rows)
    )
    return Problem(
        question=rf"""
            Use the prime-factor algorithm, with a table of 2 rows and 3 columns, to find the
            unscaled DFT of

            $$x = {tex(x)}.$$

            The samples are real, so work out only two outputs of each 3-point DFT, and find the
            third by symmetry. Give $X[0]$, $X[1]$, $X[2]$ and $X[3]$, in that order, each in the
            form $a + jb$.
        """,
        answer=Vector([top[0], bottom[1], top[2], bottom[0]], rectangular=True),
        steps={
            "Put the samples into the table by Good's map.": rf"""
                Row $n_1$ and column $n_2$ holds sample $(3n_1 + 2n_2) \bmod 6$:

                $$\begin{{bmatrix}}x[0] & x[2] & x[4] \\ x[3] & x[5] & x[1]\end{{bmatrix}}
                = {tex(placed)}$$
            """,
            "Transform the columns.": rf"""
                The 2-point DFT of a column is its sum and its difference. No twiddles follow, so
                the table is still real:

                $${tex(rows)}$$
            """,
            "Transform the rows.": rf"""
                For a row $(a, b, c)$, output 0 is $a + b + c$, and output 1 is
                $a - 0.5\,(b + c) - 0.866j\,(b - c)$. Call the new table $Z$.

                {row_working}

                Each row was real, so its output 2 is the conjugate of its output 1.
            """,
            "Read out the bins by the CRT map.": rf"""
                Bin $k$ is in row $k \bmod 2$ and column $k \bmod 3$.

                $$X[0] = Z[0, 0] = {tex(top[0])}$$

                $$X[1] = Z[1, 1] \approx {tex(bottom[1])}$$

                $$X[2] = Z[0, 2] = Z^*[0, 1] \approx {tex(top[2])}$$

                $$X[3] = Z[1, 0] = {tex(bottom[0])}$$

                As a check, $X[3]$ is the sum of the even samples minus the sum of the odd ones.
            """,
        },
        slips={
            "Your $X[1]$ and $X[2]$ are conjugated. That comes from using the same map for the "
            "samples and the bins, or from a wrong sign in $W_3$.": [
                top[0],
                bottom[2],
                top[1],
                bottom[0],
            ],
            "You have read the bins down the columns, as the Cooley–Tukey FFT does. Here they are "
            "placed by their remainders.": [top[0], bottom[0], top[1], bottom[1]],
            "You have written the samples along the rows. That order needs twiddles, and Good's "
            "map does not.": [natural_top[0], natural_bottom[1], natural_top[2], natural_bottom[0]],
        },
        given={"x": x},
    )


@kind("Two bins by even/odd decomposition", lesson="8", book=["3.11", "3.11.5"])
def two_bins_by_even_odd_parts(rng: RandomNumbers) -> Problem | None:
    x, k = [rng.nonzero(5) for _ in range(7)], rng.integer(2, 3)
    p, d = [x[n] + x[-n] for n in (1, 2, 3)], [x[n] - x[-n] for n in (1, 2, 3)]
    if 0 in p + d or len(set(p)) == 1:
        return None
    indices = [k * n % 7 for n in (1, 2, 3)]
    angles = [2 * math.pi * i / 7 for i in range(7)]
    cosines, sines = [math.cos(angles[i]) for i in indices], [math.sin(angles[i]) for i in indices]
    A = x[0] + sum(a * b for a, b in zip(p, cosines))
    B = -1j * sum(a * b for a, b in zip(d, sines))
    unsigned = -1j * sum(a * abs(b) for a, b in zip(d, sines))
    rows = [[i, f"${math.cos(angles[i]):.4f}$", f"${math.sin(angles[i]):.4f}$"] for i in (1, 2, 3)]
    constants = table([["$i$", r"$\cos(2\pi i/7)$", r"$\sin(2\pi i/7)$"], *rows])
    return Problem(
        question=rf"""
            Use even/odd decomposition, with only six multiplications, to find $X[{k}]$ and
            $X[{7 - k}]$ of the unscaled 7-point DFT of

            $$x = {tex(x)}.$$

            Give them in that order, to two decimal places. This table has all that you need:

            {constants}
        """,
        answer=Vector([A + B, A - B], within=_WITHIN, rectangular=True),
        steps={
            "Form the sums and the differences of the pairs.": rf"""
                For $n$ from 1 to 3, let $p_n = x[n] + x[7 - n]$ and $d_n = x[n] - x[7 - n]$.

                $$p = {tex(p)}$$

                $$d = {tex(d)}$$
            """,
            "Find the cosine and the sine that each pair needs.": rf"""
                Pair $n$ has the angle $2\pi kn/7$. For $k = {k}$, the values of $kn \bmod 7$ are
                ${tex(indices)}$. An index $i$ above 3 has the same cosine as $7 - i$, and the
                opposite sine.

                $$\text{{cosines}} \approx {tex(cosines)}$$

                $$\text{{sines}} \approx {tex(sines)}$$
            """,
            "Find the cosine part and the sine part, and combine them.": rf"""
                The cosine part, $A_{k}$, is $x[0]$ plus each sum times its cosine. For the sine
                part, $B_{k}$, add up each difference times its sine, and multiply by $-j$.

                $$A_{k} \approx {x[0]} + {tex_products(p, cosines)} \approx {tex(A)}$$

                $$B_{k} \approx -j \cdot ({tex_products(d, sines)}) \approx {tex(B)}$$

                Bin {7 - k} is bin $-{k}$, which has the same cosines and the opposite sines:

                $$X[{k}] = A_{k} + B_{k} \approx {tex(A + B)}$$

                $$X[{7 - k}] = A_{k} - B_{k} \approx {tex(A - B)}$$
            """,
        },
        slips={
            "You have left out $x[0]$. It is in no pair, and belongs to the cosine part.": [
                A - x[0] + B,
                A - x[0] - B,
            ],
            r"You have taken every sine as positive. The sine of an angle between $\pi$ and "
            r"$2\pi$ is negative.": [A + unsigned, A - unsigned],
            "Your two bins have changed places. The sine part carries $-j$, not $j$.": [
                A - B,
                A + B,
            ],
        },
        given={"x": x, "k": k},
    )
