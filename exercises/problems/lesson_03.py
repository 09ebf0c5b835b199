"""Pencil problems for lesson 3: the properties of the DFT, and circulant matrices."""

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

_POWERS_OF_W4 = (1, -1j, -1, 1j)


def _complex_integer(rng: RandomNumbers, largest: int) -> complex:
    """Neither part is 0, so that a wrong sign or a missing conjugate always shows."""
    return complex(rng.nonzero(largest), rng.nonzero(largest))


def _displayed(lines: list[str]) -> str:
    return "\n\n".join(f"$${line}$$" for line in lines)


@kind("Missing bins, by conjugate symmetry", lesson="3", book=["2.3"])
def bins_by_conjugate_symmetry(rng: RandomNumbers) -> Problem | None:
    known = sorted(rng.choice([k, 8 - k]) for k in (1, 2, 3))
    bins = {k: _complex_integer(rng, 7) for k in known}
    nyquist, first = rng.nonzero(9), rng.nonzero(4)
    real_parts = [int(each.real) for each in bins.values()]
    dc = 8 * first - nyquist - 2 * sum(real_parts)
    if known in ([1, 2, 3], [5, 6, 7]) or len(set(bins.values())) < 3 or not 0 < abs(dc) <= 24:
        return None
    if sum(bins.values()) == 0:  # leaving out the missing bins would not change x[0]
        return None
    missing = sorted(8 - k for k in known)
    partners = [bins[8 - k] for k in missing]
    found = [each.conjugate() for each in partners]
    stated = dict(sorted({0: dc, 4: nyquist, **bins}.items()))
    listed = ", ".join(f"$X[{k}] = {tex(value)}$" for k, value in stated.items())
    conjugated = [f"X[{k}] = X^*[{8 - k}] = {tex(value)}" for k, value in zip(missing, found)]
    return Problem(
        question=rf"""
            A real signal $x[0], \dots, x[7]$ has the 8-point DFT $X[k]$, with no scaling.
            Five of its bins are {listed}.

            Find $X[{missing[0]}]$, $X[{missing[1]}]$ and $X[{missing[2]}]$, and then the sample
            $x[0]$. Give the four numbers in that order.
        """,
        answer=Vector([*found, first]),
        steps={
            "Use conjugate symmetry to find the missing bins.": f"""
                The signal is real, so $X[k] = X^*[N-k]$, with $N = 8$. A conjugate has the same
                real part and the opposite imaginary part.

                {_displayed(conjugated)}
            """,
            "Write the inverse DFT for the first sample.": r"""
                At $n = 0$ every factor $W_8^{-kn}$ is 1, so $x[0]$ is the mean of all eight bins:

                $$x[0] = \frac{1}{8}\sum_{k=0}^{7} X[k].$$
            """,
            "Add the bins in conjugate pairs.": rf"""
                A bin and its conjugate add up to twice their real part. The DC bin $X[0]$ and the
                Nyquist bin $X[4]$ each count once.

                $$\sum_k X[k] = {tex_sum([dc, nyquist])} + 2 \cdot ({tex_sum(real_parts)})
                = {8 * first}$$

                $$x[0] = \frac{{{8 * first}}}{{8}} = {first}$$

                The imaginary parts have cancelled, as they must for a real signal.
            """,
        },
        slips={
            "You have copied the bins without conjugating them. Bins $k$ and $N-k$ have opposite "
            "imaginary parts.": [*partners, first],
            "You have changed the sign of both parts of each bin. A conjugate keeps its real "
            "part.": [*(-each for each in partners), first],
            "The bins are right, but the inverse DFT also divides by $N$.": [*found, 8 * first],
            "The bins are right, but $x[0]$ needs all eight of them, and you have added only the "
            "five that were given.": [*found, sum(stated.values()) / 8],
        },
        given={"indices": list(stated), "values": list(stated.values())},
    )


@kind("Time reversal, the even part and duality", lesson="3", book=["2.3"])
def reversal_even_part_and_duality(rng: RandomNumbers) -> Problem | None:
    x = rng.sample([each for each in range(-9, 10) if each], 8)
    a, b, c = rng.sample([1, 2, 3, 5, 6, 7], 3)
    if x[b] + x[-b] == 0:
        return None
    u, v, G = x[-a], (x[b] + x[-b]) / 2, 8 * x[-c]
    return Problem(
        question=rf"""
            The real signal

            $$x = {tex(x)}$$

            has the 8-point DFT $X[k]$, with no scaling. Indices start at 0. Without computing $X$,
            find these three numbers, in this order.

            - $u[{a}]$, where $u$ is the signal whose DFT is $X^*[k]$.
            - $v[{b}]$, where $v$ is the signal whose DFT is the real part of $X[k]$.
            - $G[{c}]$, where $G$ is the forward DFT of the list $X[0], \dots, X[7]$.
        """,
        answer=Vector([u, v, G]),
        steps={
            "Use conjugate symmetry and time reversal to find u.": f"""
                Since $x$ is real, $X^*[k] = X[-k]$. A reversed spectrum belongs to the reversed
                signal, so $u[n] = x[-n]$. The index is taken modulo 8, so we add 8 to it.

                $$u[{a}] = x[-{a}] = x[{8 - a}] = {u}$$
            """,
            "Write v as the even part of the signal.": rf"""
                The real part of $X[k]$ is half of $X[k] + X^*[k]$. By linearity, $v[n]$ is half of
                $x[n] + x[-n]$, which is the even part of $x$.

                $$v[{b}] = \frac{{x[{b}] + x[{8 - b}]}}{{2}}
                = \frac{{{tex_sum([x[b], x[-b]])}}}{{2}} = {tex(v)}$$
            """,
            "Use duality to find G.": rf"""
                Transforming twice gives the signal back, reversed and $N$ times as large. That is,
                $G[k] = N\,x[-k]$.

                $$G[{c}] = 8\,x[{8 - c}] = {tex_product(8, x[-c])} = {G}$$
            """,
        },
        slips={
            "You have reversed the whole list, which gives $x[N-1-n]$. Time reversal is $x[N-n]$, "
            "which leaves $x[0]$ in place.": [x[7 - a], (x[b] + x[7 - b]) / 2, 8 * x[7 - c]],
            "Your $G$ lacks a factor. Neither of the two forward DFTs divides by $N$.": [
                u,
                v,
                x[-c],
            ],
            "Transforming forwards twice also reverses the signal.": [u, v, 8 * x[c]],
            "The even part is half of the sum of the signal and its time reversal.": [u, 2 * v, G],
        },
        given={"x": x, "a": a, "b": b, "c": c},
    )


@kind("Energy and error, by Parseval's theorem", lesson="3", book=["2.3"])
def energy_from_half_a_spectrum(rng: RandomNumbers) -> Problem | None:
    dc, nyquist = 2 * rng.integer(2, 6), 2 * rng.nonzero(4)
    middle = [_complex_integer(rng, 6) for _ in range(3)]
    squares = [int(each.real) ** 2 + int(each.imag) ** 2 for each in middle]
    if len(set(squares)) < 3:
        return None
    least, ends = min(squares), dc**2 + nyquist**2
    k, total = squares.index(least) + 1, ends + 2 * sum(squares)
    lines = [
        f"|X[{index}]|^2 = {tex(abs(each.real))}^2 + {tex(abs(each.imag))}^2 = {square}"
        for index, (each, square) in enumerate(zip(middle, squares), 1)
    ]
    return Problem(
        question=rf"""
            A real signal $x$ has 8 samples. Bins 0 to 4 of its DFT, with no scaling, are

            $${tex([dc, *middle, nyquist])}.$$

            To save space, one pair of bins, $k$ and $8 - k$ with $k$ from 1 to 3, is set to zero.
            The inverse DFT then gives a signal $y$. The pair is chosen to make the error's energy,
            $\sum_n |x[n] - y[n]|^2$, as small as possible.

            Find the signal's energy $\sum_n |x[n]|^2$, then $k$, and then the error's energy.
        """,
        answer=Vector([total / 8, k, least / 4], within=0.01),
        steps={
            "Find the squared magnitude of each bin.": f"""
                The two real bins give $|X[0]|^2 = {dc**2}$ and $|X[4]|^2 = {nyquist**2}$. For the
                others, add the squares of the real and imaginary parts.

                {_displayed(lines)}
            """,
            "Apply Parseval's theorem to all the bins.": rf"""
                By conjugate symmetry, bins 7, 6 and 5 have the same magnitudes as bins 1, 2 and 3.
                So those count twice, while the DC and Nyquist bins count once.

                $$\sum_k |X[k]|^2 = {dc**2} + {nyquist**2} + 2 \cdot ({tex_sum(squares)})
                = {total}$$

                $$\sum_n |x[n]|^2 = \frac{{1}}{{N}}\sum_k |X[k]|^2 = \frac{{{total}}}{{8}}
                = {tex(total / 8)}$$
            """,
            "Choose the pair, and apply Parseval's theorem to the error.": rf"""
                By linearity, the error's DFT holds just the two bins that were dropped. So we drop
                the smallest pair, which has $k = {k}$.

                $$\sum_n |x[n] - y[n]|^2 = \frac{{{least} + {least}}}{{8}} = {tex(least / 4)}$$
            """,
        },
        slips={
            "You have left out the factor $1/N$ in Parseval's theorem.": [total, k, 2 * least],
            "The signal's energy needs all eight bins, and you have used only the five that were "
            "given. The others follow by conjugate symmetry.": [
                (ends + sum(squares)) / 8,
                k,
                least / 4,
            ],
            "You have counted the DC and Nyquist bins twice. Each of them is its own "
            "conjugate-symmetric bin.": [(total + ends) / 8, k, least / 4],
            "Two bins are dropped, and both add to the error's energy.": [total / 8, k, least / 8],
        },
        given={"half": [dc, *middle, nyquist]},
    )


@kind("A circular shift, and then a modulation", lesson="3", book=["2.3"])
def spectrum_after_shift_and_modulation(rng: RandomNumbers) -> Problem | None:
    X = [_complex_integer(rng, 6) for _ in range(4)]
    d, m = rng.choice([-3, -1, 1, 3]), rng.choice([-1, 1])
    if len(set(X)) < 4:
        return None

    def spectrum(delay: int, cycles: int) -> list[complex]:
        return [_POWERS_OF_W4[(k - cycles) * delay % 4] * X[(k - cycles) % 4] for k in range(4)]

    factors = [_POWERS_OF_W4[k * d % 4] for k in range(4)]
    U, Y = spectrum(d, 0), spectrum(d, m)
    shifted = f"x[{tex_sum(['n', -d])}]"
    carrier = rf"e^{{{'-' * (m < 0)}j2\pi n/4}}"
    products = [f"U[{k}] = {tex_product(factors[k], X[k])} = {tex(U[k])}" for k in range(4)]
    return Problem(
        question=rf"""
            A complex signal $x$ has the 4-point DFT

            $$X = {tex(X)}.$$

            Without finding $x$, find the DFT $Y[0], Y[1], Y[2], Y[3]$ of

            $$y[n] = {carrier}\,{shifted}.$$

            Indices are taken modulo 4, and the DFT is $X[k] = \sum_n x[n]\,W_4^{{kn}}$, with
            $W_4 = e^{{-j2\pi/4}}$.
        """,
        answer=Vector(Y),
        steps={
            "Find the factors that the shift theorem gives.": rf"""
                Take the shift first, and let $u[n] = {shifted}$. This is $x[n-d]$ with $d = {d}$.
                By the shift theorem,

                $$U[k] = W_4^{{kd}}\,X[k].$$

                Since $W_4 = -j$, we have $W_4^{{{d}}} = {tex(factors[1])}$. The factors are its
                powers for $k = 0$ to 3, which are ${tex(factors)}$.
            """,
            "Multiply each bin by its factor.": f"""
                Each bin is rotated, and keeps its magnitude.

                {_displayed(products)}
            """,
            "Use the modulation property to move the bins.": rf"""
                Multiplying by the carrier $e^{{j2\pi mn/N}}$ gives $Y[k] = U[k-m]$. Here $m = {m}$,
                so the spectrum moves circularly {"up" if m > 0 else "down"} by one bin.

                $$Y = ({", ".join(f"U[{(k - m) % 4}]" for k in range(4))})$$

                $$Y = {tex(Y)}$$
            """,
        },
        slips={
            "Your bins are rotated the wrong way. The signal $x[n-d]$ has the DFT "
            r"$W_N^{kd}\,X[k]$, and $W_4$ is $-j$.": spectrum(-d, m),
            r"You have moved the spectrum the wrong way. The carrier $e^{j2\pi mn/N}$ moves "
            "bin $k$ to bin $k + m$.": spectrum(d, -m),
            "You have modulated first and shifted afterwards, which shifts the carrier too. Here "
            "only $x$ is shifted.": [factors[k] * X[(k - m) % 4] for k in range(4)],
        },
        given={"X": X, "d": d, "m": m},
    )


@kind("Two real signals in one FFT", lesson="3", book=["2.8"])
def separate_two_real_spectra(rng: RandomNumbers) -> Problem | None:
    def real_signals_spectrum() -> list[complex]:
        one, two = _complex_integer(rng, 5), _complex_integer(rng, 5)
        return [rng.nonzero(9), one, two, rng.nonzero(9), two.conjugate(), one.conjugate()]

    A, B = real_signals_spectrum(), real_signals_spectrum()
    Z = [a + 1j * b for a, b in zip(A, B)]
    k = rng.choice([1, 2, 4, 5])
    if not all(each.real and each.imag for each in Z) or len(set(Z)) < 6:
        return None
    partner, nyquist = Z[-k].conjugate(), [A[3], B[3]]
    here, there = tex(Z[k], brackets=True), tex(partner, brackets=True)
    return Problem(
        question=rf"""
            Two real signals $a$ and $b$, of 6 samples each, have the DFTs $A$ and $B$. They are
            packed into one complex signal, $z[n] = a[n] + j\,b[n]$, whose DFT is $Z$:

            {table([["$k$", *range(6)], ["$Z[k]$", *Z]])}

            Without an inverse DFT, find $A[{k}]$, $B[{k}]$, $A[3]$ and $B[3]$, in that order.
        """,
        answer=Vector([A[k], B[k], *nyquist]),
        steps={
            "Write A and B in terms of Z.": r"""
                By linearity, $Z[k] = A[k] + j\,B[k]$. The conjugate signal $a[n] - j\,b[n]$ has the
                DFT $Z^*[-k]$, so $Z^*[-k] = A[k] - j\,B[k]$. Add and subtract the two equations:

                $$A[k] = \frac{Z[k] + Z^*[-k]}{2},$$

                $$B[k] = \frac{Z[k] - Z^*[-k]}{2j}.$$
            """,
            "Separate the two complex bins.": rf"""
                Modulo 6, bin $-{k}$ is bin {6 - k}. Its conjugate is
                $Z^*[{6 - k}] = {tex(partner)}$. Dividing by $j$ is multiplying by $-j$.

                $$A[{k}] = \frac{{{here} + {there}}}{{2}} = {tex(A[k])}$$

                $$B[{k}] = \frac{{{here} - {there}}}{{2j}} = \frac{{{tex(2j * B[k])}}}{{2j}}
                = {tex(B[k])}$$
            """,
            "Separate the two Nyquist bins.": f"""
                Modulo 6, bin $-3$ is bin 3 itself. So the formulas give the real and imaginary
                parts of $Z[3] = {tex(Z[3])}$:

                $$A[3] = {tex(A[3])}$$

                $$B[3] = {tex(B[3])}$$

                Both are real, as the Nyquist bin of a real signal must be.
            """,
        },
        slips={
            "You have taken the real and imaginary parts of $Z[k]$. That works only for the DC and "
            "Nyquist bins, since elsewhere $A$ and $B$ are complex.": [
                Z[k].real,
                Z[k].imag,
                *nyquist,
            ],
            "You have used $Z[-k]$ without conjugating it.": [
                (Z[k] + Z[-k]) / 2,
                (Z[k] - Z[-k]) / 2j,
                Z[3],
                0,
            ],
            "The difference must be divided by $2j$, and you have divided it by 2.": [
                A[k],
                1j * B[k],
                A[3],
                1j * B[3],
            ],
            "Both your bins of $B$ have the wrong sign. Subtract $Z^*[-k]$ from $Z[k]$, and "
            "remember that $1/j = -j$.": [A[k], -B[k], A[3], -B[3]],
        },
        given={"Z": Z, "k": k},
    )


@kind("The eigenvalues of a circulant matrix", lesson="3", book=["2.9", "2.9.2", "2.9.3"])
def circulant_eigenvalues_and_solution(rng: RandomNumbers) -> Problem | None:
    column = rng.sample([-4, -3, -2, -1, 1, 2, 3, 4, 5, 6], 4)
    a, b, c, d = column
    p, q = rng.nonzero(3), rng.nonzero(3)
    dc, nyquist, one = a + b + c + d, a - b + c - d, complex(a - c, d - b)
    mean, swing = dc * p, nyquist * q
    if len({0, 1, abs(dc), abs(nyquist)}) < 4 or abs(p) == abs(q) or abs(mean) == abs(swing):
        return None
    C = [[column[n - i] for i in range(4)] for n in range(4)]
    y = [mean + swing, mean - swing] * 2
    eigenvalues, x = [dc, one, nyquist, one.conjugate()], [p + q, p - q]
    lines = []
    for k, eigenvalue in enumerate(eigenvalues):
        terms = [column[m] * _POWERS_OF_W4[k * m % 4] for m in range(4)]
        lines.append(rf"\lambda[{k}] = {tex_sum(terms)} = {tex(eigenvalue)}")
    return Problem(
        question=rf"""
            Here is a circulant matrix:

            $$C = {tex(C)}.$$

            Let $\lambda[k]$ be its eigenvalue for the eigenvector with the entries
            $e^{{j2\pi kn/4}}$, for $n = 0$ to 3. Find the four eigenvalues, and use them to solve
            $Cx = y$ for $y = {tex(y)}$.

            Give $\lambda[0], \lambda[1], \lambda[2], \lambda[3]$, and then the first two entries of
            the solution, $x[0]$ and $x[1]$.
        """,
        answer=Vector([*eigenvalues, *x]),
        steps={
            "Take the DFT of the first column.": rf"""
                The eigenvalues of a circulant matrix are the DFT of its first column, which is
                $c = {tex(column)}$. With $W_4 = -j$, that is
                $\lambda[k] = \sum_m c[m]\,(-j)^{{km}}$.

                {_displayed(lines)}
            """,
            "Write y as a sum of eigenvectors, or take its DFT.": rf"""
                The entries of $y$ alternate between two values. So $y$ needs only the constant
                eigenvector, with $k = 0$, and the alternating one, $(-1)^n$, with $k = 2$. Their
                weights are half the sum and half the difference of the two values:

                $$\frac{{{tex_sum(y[:2])}}}{{2}} = {mean}$$

                $$\frac{{{y[0]} - {tex(y[1], brackets=True)}}}{{2}} = {swing}$$

                So $y[n] = {tex_sum([mean, swing])} \cdot (-1)^n$. The DFT of $y$ tells us the
                same: it is ${tex([4 * mean, 0, 4 * swing, 0])}$, and each weight is $Y[k]/4$.
            """,
            "Divide by the eigenvalues, and find the solution.": rf"""
                The matrix multiplies each eigenvector by its eigenvalue, so we undo it by dividing.

                $$x[n] = \frac{{{mean}}}{{{dc}}} + \frac{{{swing}}}{{{nyquist}}} \cdot (-1)^n$$

                $$x[0] = {tex_sum([p, q])} = {x[0]}$$

                $$x[1] = {tex_sum([p, -q])} = {x[1]}$$

                So $x = {tex(x * 2)}$. As a check, the first row of $C$ times $x$ is

                $${tex_products(C[0], x * 2)} = {y[0]}.$$
            """,
        },
        slips={
            r"Your $\lambda[1]$ and $\lambda[3]$ have changed places. Take the DFT of the first "
            "column, not of the first row, and use $W_4 = -j$.": [
                *(eigenvalues[-k] for k in range(4)),
                *x,
            ],
            "You have multiplied by the eigenvalues, which gives $Cy$. To solve for $x$, divide "
            "by them.": [*eigenvalues, mean * dc + swing * nyquist, mean * dc - swing * nyquist],
            "The eigenvalues are right, but your $x$ is $N$ times too large. If you went by way of "
            "$Y[k]$, the inverse DFT must divide by $N$.": [*eigenvalues, 4 * x[0], 4 * x[1]],
        },
        given={"C": C, "y": y},
    )
