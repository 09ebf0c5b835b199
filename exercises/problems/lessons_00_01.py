"""Pencil problems for lessons 0 and 1: complex numbers, and the DFT and its inverse."""

import cmath
import math

import numpy as np

from dftlib.problems import Matrix, Problem, RandomNumbers, Vector, kind, tex, tex_sum


def _on_circle(degrees: float) -> complex:
    return cmath.exp(1j * math.radians(degrees))


def _root(N: int, power: int) -> complex:
    return _on_circle(-360 * (power % N) / N)


def _exactly(degrees: int) -> str:
    """The point of the unit circle at this angle, as TeX. It must not lie on an axis."""
    sizes = {30: r"\tfrac{\sqrt{3}}{2}", 45: r"\tfrac{\sqrt{2}}{2}", 60: r"\tfrac{1}{2}"}
    from_real_axis, z = min(degrees % 180, -degrees % 180), _on_circle(degrees)
    real = "-" * (z.real < 0) + sizes[from_real_axis]
    return tex_sum([real, "-" * (z.imag < 0) + r"j\," + sizes[90 - from_real_axis]])


@kind("Adding sinusoids with phasors", lesson="0", book=["F.1"])
def sum_of_two_phasors(rng: RandomNumbers) -> Problem | None:
    A, B, f = 2 * rng.integer(1, 6), rng.integer(2, 9), 10 * rng.integer(2, 9)
    phase = rng.choice([-1, 1]) * rng.choice([30, 60, 120, 150])
    first = A * _on_circle(phase)
    total = first - 1j * B
    if phase > 0 and B in (A // 2, 7 * A // 8, 7 * A // 8 + 1):  # the imaginary parts could cancel
        return None
    angle = rf"2\pi \cdot {f}t"
    squares = f"{tex(abs(total.real))}^2 + {tex(abs(total.imag))}^2"
    wrong_sine, wrong_phase = first + 1j * B, first.conjugate() - 1j * B
    return Problem(
        question=rf"""
            The phasor of a sinusoid $A\cos(2\pi ft + \varphi)$ is $A\,e^{{j\varphi}}$. The signal

            $$x(t) = {A}\cos({tex_sum([angle, phase])}^\circ) + {B}\sin({angle})$$

            is a single sinusoid. Give its phasor in rectangular form, and then its amplitude.
        """,
        answer=Vector([total, abs(total)], rectangular=True),
        steps={
            "Write the phasor of each term in rectangular form.": rf"""
                The first term has the amplitude {A} and the phase ${phase}^\circ$. By Euler's
                formula, $e^{{j\varphi}} = \cos\varphi + j\sin\varphi$, so its phasor is

                $${A}\left({_exactly(phase)}\right) \approx {tex(first)}.$$

                A sine is a cosine with the phase $-90^\circ$, and $e^{{-j\pi/2}} = -j$. So the
                phasor of the second term is ${tex(-1j * B)}$.
            """,
            "Add the phasors.": rf"""
                Both terms have the same frequency, so their phasors rotate together, and the
                phasor of the sum is the sum of the phasors:

                $${tex_sum([first, -1j * B])} = {tex(total)}$$
            """,
            "Take the magnitude of the sum.": rf"""
                $$A = \sqrt{{{squares}}} \approx {tex(abs(total))}$$

                This is less than ${A} + {B} = {A + B}$, as the terms do not peak at the same time.
            """,
        },
        slips={
            "You have given the sine the phase $90^\\circ$. A sine peaks a quarter of a cycle "
            "after the cosine, so its phase is negative.": [wrong_sine, abs(wrong_sine)],
            "You have treated the sine as a cosine. Write it as a cosine with a phase before you "
            "take its phasor.": [first + B, abs(first + B)],
            r"The first phasor has been conjugated. It is $A\,e^{j\varphi}$, with no minus sign "
            "in the exponent.": [wrong_phase, abs(wrong_phase)],
            "You have added the amplitudes. That is right only when the phases are equal, so take "
            "the magnitude of the phasor instead.": [total, A + B],
        },
        given={"A": A, "B": B, "f": f, "phase": phase},
    )


@kind("Powers and sums of the roots of unity", lesson="0", book=["2.1"])
def powers_and_sums_of_roots(rng: RandomNumbers) -> Problem | None:
    N = rng.choice([8, 12])
    p, q = rng.integer(3 * N, 8 * N), rng.integer(2, N - 1)
    left = (p - q) % N
    if left % (N // 4) == 0 or 2 * q == N:
        return None
    a, b, c = rng.sample(range(2, 10), 3)
    multiple, other = N * rng.integer(2, 4), N * rng.integer(1, 3) + rng.integer(1, N - 1)
    u, v = rng.shuffled([multiple, other])
    kept = -b if u == multiple else c
    z, S, degrees = _root(N, left), N * (a + kept), 360 * left // N
    W = f"W_{{{N}}}"
    return Problem(
        question=rf"""
            Let $W_N = e^{{-j2\pi/N}}$. Give $z$ in rectangular form, and then the sum $S$:

            $$z = {W}^{{{p}}}\,\left({W}^{{{q}}}\right)^*$$

            $$S = \sum_{{n=0}}^{{{N - 1}}} ({a} - {b}\,{W}^{{{u}n}} + {c}\,{W}^{{{v}n}})$$
        """,
        answer=Vector([z, S], within=0.01, rectangular=True),
        steps={
            "Write z as a single power, and reduce its exponent modulo N.": rf"""
                Conjugating a root changes the sign of its exponent, and in a product the exponents
                add. So the exponent is ${p} - {q} = {p - q}$. The powers repeat every {N} steps,
                so only the remainder on division by {N} matters:

                $${p - q} - {(p - q) // N} \cdot {N} = {left}$$
            """,
            "Convert that power to rectangular form.": rf"""
                Each power of ${W}$ is a further ${360 // N}^\circ$ clockwise from 1, so $z$ is
                ${degrees}^\circ$ clockwise. By Euler's formula,

                $$z = \cos({degrees}^\circ) - j\sin({degrees}^\circ)$$

                $$z = {_exactly(-degrees)} \approx {tex(z)}$$
            """,
            "Apply the sum of the roots of unity to each term of S.": rf"""
                The sum of $W_N^{{pn}}$ over $N$ values of $n$ is $N$ when $p$ is a multiple of $N$,
                and 0 for every other integer $p$. Here {multiple} is a multiple of {N}, and
                {other} is not. The constant is added {N} times. So

                $$S = {a} \cdot {N} - {b} \cdot {N * (u == multiple)}
                + {c} \cdot {N * (v == multiple)} = {S}$$
            """,
        },
        slips={
            "Your $z$ is the conjugate of the right one. The powers of $W_N$ go clockwise round "
            "the circle.": [z.conjugate(), S],
            "You have left out the conjugate, which changes the sign of the second exponent.": [
                _root(N, p + q),
                S,
            ],
            "Not every power of $W_N$ adds up to 0. When $p$ is a multiple of $N$, every term "
            "$W_N^{pn}$ is 1.": [z, N * a],
            "You have counted the constant once. It is in each term of the sum.": [z, a + N * kept],
        },
        given={"N": N, "p": p, "q": q, "weights": [a, -b, c], "u": u, "v": v},
    )


@kind("Translating MATLAB indices to NumPy", lesson="0", book=["G"], optional=True)
def matlab_indices_in_numpy(rng: RandomNumbers) -> Problem | None:
    x = rng.sample(range(10, 50), 14)
    first, step, back = rng.integer(2, 6), rng.integer(2, 4), rng.integer(2, 6)
    last = first + 2 * step
    if last >= len(x):
        return None
    y, translated = x[first - 1 : last : step], [first - 1, last, step]
    return Problem(
        question=f"""
            An array `x` has these {len(x)} entries:

            $${tex(x)}$$

            A MATLAB program sets `y = x({first}:{step}:end-{len(x) - last})` and
            `z = x(end-{back})`. In NumPy, these are to become `y = x[p:q:r]` and `z = x[i]`.
            Take the smallest positive `p`, `q` and `r` that work, and a negative `i`.

            Give seven numbers: `p`, `q`, `r`, `i`, and then the three entries of `y`.
        """,
        answer=Vector([*translated, -back - 1, *y]),
        steps={
            "List the positions that MATLAB picks, and their entries.": f"""
                MATLAB counts from 1, so `end` is {len(x)}. Its range is first:step:last, and the
                last position is included. That is ${len(x)} - {len(x) - last} = {last}$, so it
                picks the positions {first}, {first + step} and {last}, and $y = {tex(y)}$.
            """,
            "Write the NumPy slice.": f"""
                NumPy counts from 0, so the same entries have the indices {first - 1},
                {first + step - 1} and {last - 1}. Its slice is start:stop:step, and it ends
                *before* the stop. So the stop must be at least ${last - 1} + 1 = {last}$, and the
                slice is `x[{first - 1}:{last}:{step}]`.
            """,
            "Count back from the end for the single entry.": f"""
                MATLAB's `x(end)` is NumPy's `x[-1]`. We want the entry {back} places before it:

                $$i = -1 - {back} = {-back - 1}$$

                In both languages, that entry is {x[-back - 1]}.
            """,
        },
        slips={
            "You have counted from 0 in MATLAB. Its first entry is `x(1)`.": (
                [first, last + 1, step, -back - 1, *x[first : last + 1 : step]]
            ),
            "Your slice loses the last entry of `y`. A NumPy slice ends before its stop.": (
                [first - 1, last - 1, step, -back - 1, *y]
            ),
            "You have kept MATLAB's order. In a NumPy slice, the step comes last.": (
                [first - 1, step, last, -back - 1, *y]
            ),
            "Your `i` is one place out. The last entry is already `x[-1]`.": (
                [*translated, -back, *y]
            ),
        },
        given={"x": x, "first": first, "step": step, "short": len(x) - last, "back": back},
    )


@kind("The slope of a decaying exponential", lesson="0", book=["F.3"], optional=True)
def slope_of_a_decay(rng: RandomNumbers) -> Problem | None:
    c, a = rng.integer(3, 15), rng.choice([4, 6, 7, 8, 9]) / 10
    t, ratio = rng.integer(2, 3), rng.choice([2, 3, 4, 5, 10])
    rate = math.log(a)
    slope, later = c * a**t * rate, -math.log(ratio) / rate
    return Problem(
        question=rf"""
            The amplitude of a bell's note after $t$ seconds is $A(t) = {c} \cdot {a}^t$. Give, in
            this order:

            - the number $s$ for which $A(t) = {c}\,e^{{st}}$;
            - the slope $dA/dt$ at $t = {t}$;
            - the time at which the slope is $1/{ratio}$ of the slope at $t = 0$.
        """,
        answer=Vector([rate, slope, later]),
        steps={
            "Write the power as an exponential with base e.": rf"""
                Any positive number $a$ is $e^{{\ln a}}$, so $a^t = e^{{t\ln a}}$. Here

                $$s = \ln({a}) \approx {tex(rate)}$$
            """,
            "Find the derivative, and put in the time.": rf"""
                The derivative of $a^t$ is $a^t\ln a$, and the constant in front stays as it is:

                $$\frac{{dA}}{{dt}} = {c} \cdot {a}^t \cdot \ln({a})$$

                $${c} \cdot {tex(a**t)} \cdot ({tex(rate)}) \approx {tex(slope)}$$

                The slope is negative, because the note is dying away.
            """,
            "Solve for the time at which the slope has shrunk.": rf"""
                The slope is a constant times ${a}^t$, so we need ${a}^t = 1/{ratio}$. Take the
                natural logarithm of both sides, and divide by $\ln({a})$:

                $$t = \frac{{\ln(1/{ratio})}}{{\ln({a})}} \approx {tex(later)}$$

                The amplitude has fallen by the same factor, as the slope is always $s$ times it.
            """,
        },
        slips={
            "You have used logarithms to base 10. The base here is $e$, so take the natural "
            "logarithm.": [math.log10(a), c * a**t * math.log10(a), later],
            "You have used the rule for a fixed power of $t$. Here $t$ is in the exponent, and "
            "the derivative brings in a logarithm.": [rate, c * t * a ** (t - 1), later],
            "Your second number is the amplitude itself. Only $e^t$ is its own derivative, and "
            "any other base brings in a factor.": [rate, c * a**t, later],
        },
        given={"c": c, "a": a, "t": t, "ratio": ratio},
    )


@kind("Scaling the rows and columns of a matrix", lesson="0", book=["F.4"], optional=True)
def scaled_rows_and_columns(rng: RandomNumbers) -> Problem | None:
    a, b = np.array(rng.sample([-2, -1, 2, 3, 4], 3)), np.array(rng.sample([-3, -1, 2, 3, 5], 3))
    C = np.array([[rng.nonzero(4) for _ in range(3)] for _ in range(3)])
    S = np.outer(a, b)
    if (S == S.T).all():  # exchanging the rows' factors with the columns' would not show
        return None
    corner = r" \cdot ".join(tex(each, brackets=True) for each in (a[0], C[0, 2], b[2]))
    return Problem(
        question=rf"""
            The matrix $\operatorname{{diag}}(a)$ has the entries of $a$ on its diagonal, and zeros
            elsewhere. Let $a = {tex(a)}$, $b = {tex(b)}$ and

            $$C = {tex(C)}.$$

            The matrix product $M = \operatorname{{diag}}(a)\;C\;\operatorname{{diag}}(b)$ can be
            written as $S \circ C$, where $\circ$ multiplies entry by entry. Work out $S$, and use
            it to find $M$. Give $M$ as your answer.
        """,
        answer=Matrix(S * C),
        steps={
            "Find the factor by which each entry is scaled.": rf"""
                The diagonal matrix on the left multiplies row $r$ by $a[r]$. The one on the right
                multiplies column $c$ by $b[c]$. So the entry in row $r$ and column $c$ is
                multiplied by $a[r]\,b[c]$. These factors make up the outer product:

                $$S = ab^T = {tex(S)}$$
            """,
            "Multiply the two matrices entry by entry.": rf"""
                $$M = S \circ C = {tex(S * C)}$$

                For example, the top right entry is ${corner} = {(S * C)[0, 2]}$.
            """,
        },
        slips={
            "You have scaled the rows by $b$ and the columns by $a$. The matrix on the left scales "
            "the rows.": S.T * C,
            "You have scaled the rows twice. A diagonal matrix on the right scales the columns.": (
                a * b
            )[:, None]
            * C,
            "You have taken the matrix product of $S$ and $C$. Multiply them entry by entry "
            "instead.": S @ C,
        },
        given={"a": a, "b": b, "C": C},
    )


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
            "Write out the definition for N = 4.": r"""
                Here $W_4 = e^{-j2\pi/4} = -j$, so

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
            $\varphi$ as a plain number of degrees between $-180$ and $180$.
        """,
        answer=Vector([C, m, A, phase], within=0.01),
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
                quarter. So $\varphi = {phase}^\circ$.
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
                ${tex(1j * X[3])}$.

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
    x = [0] * 8
    x[0], x[odd], x[even] = rng.nonzero(5), rng.choice([-4, -2, 2, 4]), rng.nonzero(5)
    if (x[0], x[odd]) in [(3, 4), (3, -4), (-3, 4), (-3, -4)]:  # they could nearly cancel
        return None
    exponents = [k * n % 8 for n in range(8)]
    first, second = _root(8, k * even), _root(8, k * odd)
    X, inverse = x[0] + x[even] * first + x[odd] * second, second.conjugate() / 8
    products = [x[0], *(rf"{x[n]} \cdot ({tex(_root(8, k * n))})" for n in (even, odd))]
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
            "Write the row as powers of W, and work out the two entries.": rf"""
                The entry $F[k, n]$ is $W_8^{{kn}}$, where $W_8 = e^{{-j2\pi/8}}$. The powers repeat
                every 8 steps, so along row {k} the exponents ${k}n \bmod 8$ are ${tex(exponents)}$.
                Each power of $W_8$ is a further $45^\circ$ clockwise from 1, so

                $$F[{k}, {even}] = W_8^{{{exponents[even]}}} = {tex(first)}$$

                $$F[{k}, {odd}] = W_8^{{{exponents[odd]}}} = {_exactly(-45 * exponents[odd])}
                \approx {tex(second)}$$
            """,
            "Multiply the row by the signal.": rf"""
                Only the columns 0, {even} and {odd} meet a sample that is not zero, and
                $F[{k}, 0] = 1$.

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
