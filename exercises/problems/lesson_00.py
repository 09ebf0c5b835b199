"""Pencil problems for lesson 0: complex numbers, and the roots of unity."""

import cmath
import math

import numpy as np

from dftlib.problems import Matrix, Problem, RandomNumbers, Vector, kind, tex, tex_product, tex_sum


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
            You may use $\sin\theta = \cos(\theta - 90^\circ)$.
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
    if left % (N // 4) == 0 or 2 * p % N == 0 or 2 * q == N:
        return None  # neither z nor one of its factors may be real, and z may not be imaginary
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
                The sum of $W_N^{{pn}}$ from $n = 0$ to $N - 1$ is $N$ when $p$ is a multiple
                of $N$, and 0 for every other integer $p$. Here {multiple} is a multiple of {N},
                and {other} is not. The constant is added {N} times. So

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
            "You have taken both sums of powers as 0. But when $p$ is a multiple of $N$, every "
            "term $W_N^{pn}$ is 1.": [z, N * a],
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
            - the time in seconds at which the slope is $1/{ratio}$ of the slope at $t = 0$.
        """,
        answer=Vector([rate, slope, later], unit=["", "", "s"]),
        steps={
            "Write the power as an exponential with base e.": rf"""
                Any positive number $a$ is $e^{{\ln a}}$, so $a^t = e^{{t\ln a}}$. Here

                $$s = \ln({a}) \approx {tex(rate)}$$
            """,
            "Find the derivative, and put in the time.": rf"""
                The derivative of $a^t$ is $a^t\ln a$, and the constant in front stays as it is:

                $$\frac{{dA}}{{dt}} = {c} \cdot {a}^t \cdot \ln({a})$$

                At $t = {t}$, that is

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
    corner = tex_product(a[0], C[0, 2], b[2])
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
