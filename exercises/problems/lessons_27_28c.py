"""Pencil problems for lessons 27 to 28c: conjugate gradients, antenna arrays and OFDM."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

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

_LEVELS = {"00": -3, "01": -1, "11": 1, "10": 3}
# A[0, 0], A[0, 1], A[1, 1] and a first residual, for which every vector on the way holds integers.
_SYSTEMS = [
    (1, 1, 2, 8, 4),
    (1, -1, 5, 12, 4),
    (1, -2, 7, 4, 4),
    (1, 2, 7, 12, 12),
    (2, -1, 5, 18, 9),
    (2, 1, 5, 9, 9),
    (3, -1, 7, 20, 20),
    (4, 4, 8, 16, 8),
]


def _two_steps(A: Any, b: Any, share: int = 1) -> tuple[Any, ...]:
    """Two exact line searches from 0. The second direction takes `share` times the right beta."""
    first = (b @ b) / (b @ A @ b)
    r = b - first * (A @ b)
    beta = -share * (r @ A @ b) / (b @ A @ b)
    p = r + beta * b
    second = (p @ r) / (p @ A @ p)
    return first, r, beta, p, second, first * b + second * p


@kind("Two steps of conjugate gradients", lesson="27", book=["8.13"])
def two_conjugate_gradient_steps(rng: RandomNumbers) -> Problem | None:
    a, c, d, *entries = rng.choice(_SYSTEMS)
    signs, order = np.array([rng.nonzero(1), rng.nonzero(1)]), rng.shuffled([0, 1])
    A = (np.array([[a, c], [c, d]]) * np.outer(signs, signs))[order][:, order].astype(object)
    r0 = np.array([Fraction(int(each)) for each in (signs * entries)[order]])
    start = np.array([rng.nonzero(3), rng.nonzero(3)], dtype=object)
    first, r, beta, p, second, move = _two_steps(A, r0)
    b, middle, q = r0 + A @ start, start + first * r0, start + move
    if 0 in [*b, *middle, *q]:
        return None
    Ar0, Ap = A @ r0, A @ p

    def with_share(share: int) -> list[Fraction]:
        _, _, wrong_beta, _, step, wrong_move = _two_steps(A, r0, share)
        return [first, wrong_beta, step, *(start + wrong_move)]

    return Problem(
        question=rf"""
            Solve $Aq = b$ by the method of conjugate gradients, starting from $q = {tex(start)}$:

            $$A = {tex(A)}, \qquad b = {tex(b)}$$

            The residual is $r = b - Aq$, and the first search direction $p$ is the first residual.
            Each step adds $\alpha p$ to $q$, where $\alpha = p^Tr/(p^TAp)$. The next direction is
            the new residual plus $\beta p$, where $\beta$ makes the two directions conjugate.

            Give five numbers: the first $\alpha$, then $\beta$, the second $\alpha$, and the two
            entries of $q$ after the second step. Work with exact fractions, and do not round.
        """,
        answer=Vector([first, beta, second, *q]),
        steps={
            "Do the first line search, and update the solution and the residual.": rf"""
                At the start, $Aq = {tex(A @ start)}$. Subtracting this from $b$ gives the first
                direction, $p = r = {tex(r0)}$, and so $Ap = {tex(Ar0)}$.

                $$\alpha = \frac{{{tex_products(r0, r0)}}}{{{tex_products(r0, Ar0)}}}
                = {tex(first)}$$

                The step takes us to $q = {tex(middle)}$. The same product $Ap$ gives the new
                residual:

                $$r - \alpha Ap = {tex(r0)} - {tex(first * Ar0)}$$

                That is ${tex(r)}$.
            """,
            "Make the next direction conjugate to the first.": rf"""
                With $r$ for the new residual, we need $(r + \beta p)^TAp = 0$. So

                $$\beta = -\frac{{r^TAp}}{{p^TAp}}$$

                $$\beta = -\frac{{{tex_products(r, Ar0)}}}{{{r0 @ Ar0}}} = {tex(beta)}$$

                The new direction is $r + \beta p = {tex(p)}$.
            """,
            "Do the second line search.": rf"""
                Now $p = {tex(p)}$, and $Ap = {tex(Ap)}$.

                $$\alpha = \frac{{{tex_products(p, r)}}}{{{tex_products(p, Ap)}}} = {tex(second)}$$
            """,
            "Take the second step, and check the solution.": rf"""
                We add $\alpha p = {tex(second * p)}$ to ${tex(middle)}$, and get
                $q = {tex(q)}$. Two unknowns need at most two steps, so $Aq$ should now be $b$:

                $${tex_products(A[0], q)} = {b[0]}$$

                $${tex_products(A[1], q)} = {b[1]}$$
            """,
        },
        slips={
            "Your second direction is the residual alone, which is steepest descent. Add enough "
            "of the first direction to make the two conjugate.": with_share(0),
            r"Your $\beta$ has the wrong sign. Solve $(r + \beta p)^TAp = 0$ for it.": (
                with_share(-1)
            ),
            "Your $q$ is the second step alone. Add it to where the first step ended.": (
                [first, beta, second, *(second * p)]
            ),
        },
        given={"A": A.astype(int), "b": b.astype(int), "start": start.astype(int)},
    )


def _arcsin(sine: Fraction) -> float:
    return math.degrees(math.asin(sine))


@kind("The beam, null and grating lobe of a phased array", lesson="27b")
def beam_and_grating_lobe(rng: RandomNumbers) -> Problem | None:
    N, d = rng.choice([8, 10, 12, 16, 20]), Fraction(rng.choice([70, 75, 80, 90]), 100)
    sign, lag = rng.choice([-1, 1]), 6 * rng.integer(10, 29)
    cycles = Fraction(sign * lag, 360)
    sines = [cycles / d, (cycles - Fraction(sign, N)) / d, (cycles - sign) / d]
    if abs(sines[2]) > Fraction(95, 100):
        return None
    beam, null, lobe = angles = [_arcsin(each) for each in sines]
    spacing, towards = tex(float(d)), "-" if sign > 0 else "+"
    further = _arcsin((cycles + Fraction(sign, N)) / d)
    return Problem(
        question=rf"""
            A uniform linear array has $N = {N}$ antennas, a distance of $d = {spacing}$ wavelengths
            apart. Their currents $I[n]$ have equal magnitudes, and $I[n]$ has the phase
            ${-sign * lag}^\circ$ times $n$, for $n = 0, \dots, {N - 1}$. At the angle $\theta$ from
            broadside, between $-90^\circ$ and $90^\circ$, the array factor is

            $$F(\theta) = \sum_n I[n]\,e^{{j2\pi nd\sin\theta}}.$$

            Give three angles, in degrees and with their signs:

            - that of the main beam, which is the peak of full strength nearest to broadside;
            - that of the main beam's first null, on the side towards broadside;
            - that of the grating lobe.
        """,
        # At a wide angle, a sine that is rounded to three figures moves it by over 0.1 degrees.
        answer=Vector(angles, unit="degrees", within=0.2),
        steps={
            "Find the angle at which all the waves arrive in phase.": rf"""
                From one antenna to the next, the path adds $d\sin\theta$ cycles of phase, and the
                current adds ${-sign * lag}/360$ of a cycle. In the main beam, these cancel:

                $$\sin\theta_0 = \frac{{{sign * lag}}}{{360 \cdot {spacing}}}
                {tex_result(float(sines[0]))}$$

                $$\theta_0 \approx {tex(beam)}^\circ$$
            """,
            "Find the nearest angle at which the waves cancel.": rf"""
                The $N$ terms add up to 0 when they are spread evenly round the circle, as the roots
                of unity are. That first happens when $d\sin\theta$ has changed by $1/N$, which is
                one bin of the DFT. Towards broadside,

                $$\sin\theta = {tex(float(sines[0]))} {towards} \frac{{1}}{{{N} \cdot {spacing}}}
                \approx {tex(float(sines[1]))}$$

                $$\theta \approx {tex(null)}^\circ$$
            """,
            "Find the alias of the main beam.": rf"""
                The array factor repeats whenever $d\sin\theta$ changes by 1. Only one such change
                keeps the sine between $-1$ and 1:

                $$\sin\theta = {tex(float(sines[0]))} {towards} \frac{{1}}{{{spacing}}}
                \approx {tex(float(sines[2]))}$$

                $$\theta \approx {tex(lobe)}^\circ$$

                If $d$ were below half a wavelength, $1/d$ would be over 2. The sine would then
                leave that range, and there would be no grating lobe.
            """,
        },
        slips={
            "Your angles have the wrong signs. In the beam, the phase from the path cancels the "
            "phase of the current, so the two are opposite.": [-beam, -null, -lobe],
            "That null is on the far side of the beam from broadside.": [beam, further, lobe],
            r"The grating lobe is not the beam's mirror image. It is where $d\sin\theta$ differs "
            "from the beam's by a whole cycle.": [beam, null, -beam],
        },
        given={"N": N, "d": float(d), "phase": -sign * lag},
    )


def _sum_of_four(values: Sequence[complex], factor: complex) -> str:
    """Half the sum of the values times the powers of `factor`, worked out in TeX."""
    terms = [value * factor**i for i, value in enumerate(values)]
    return rf"\tfrac{{1}}{{2}}\left[{tex_sum(terms)}\right] = {tex(sum(terms) / 2)}"


def _unitary(values: Sequence[complex], root: complex) -> list[complex]:
    """The 4-point DFT if `root` is -j, or its inverse if it is j, each divided by 2."""
    return [sum(v * root ** (i * k) for i, v in enumerate(values)) / 2 for k in range(4)]


def _qam_symbols(rng: RandomNumbers, count: int) -> list[complex]:
    return rng.sample([complex(a, b) for a in _LEVELS.values() for b in _LEVELS.values()], count)


@kind("An OFDM block and its cyclic prefix", lesson="28", book=["8.10", "8.10.1"])
def ofdm_block_with_prefix(rng: RandomNumbers) -> Problem | None:
    X = _qam_symbols(rng, 4)
    x, labels = _unitary(X, 1j), {level: label for label, level in _LEVELS.items()}
    powers = [round(each.real**2 + each.imag**2) for each in x]
    if 0 in x or len(set(x)) < 4 or len(set(powers)) == 1:
        return None
    bits = " ".join(labels[round(each.real)] + labels[round(each.imag)] for each in X)
    papr, delay = 4 * max(powers) / sum(powers), rng.integer(1, 2)
    sent, forwards = x[-delay:] + x, _unitary(X, -1j)
    late = "1 sample" if delay == 1 else f"{delay} samples"
    samples = "\n\n".join(f"$$x[{n}] = {_sum_of_four(X, 1j**n)}$$" for n in range(4))
    sizes = [abs(each) for each in x]
    return Problem(
        question=rf"""
            An OFDM transmitter with $N = 4$ subcarriers sends the bits `{bits}` in 16-QAM. Each
            group of four bits makes one symbol, from $X[0]$ to $X[3]$. Its first two bits choose
            the real part, and its last two the imaginary part, with no further scaling:

            {table([["Label", *_LEVELS], ["Level", *_LEVELS.values()]])}

            The block is $x[n] = \frac{{1}}{{\sqrt N}}\sum_k X[k]\,e^{{j2\pi kn/N}}$. The channel's
            last echo arrives {late} after its first path, and the transmitter uses the shortest
            cyclic prefix that allows for this.

            Give all the samples in the order in which they are sent. Then give the peak-to-average
            power ratio of the block without its prefix, as a plain ratio.
        """,
        answer=Vector([*sent, papr], rectangular=True),
        steps={
            "Map the bits to symbols.": f"""
                The first group is `{bits[:4]}`. Its label {bits[:2]} gives the real part
                ${tex(X[0].real)}$, and {bits[2:4]} gives the imaginary part ${tex(X[0].imag)}$. In
                the same way,

                $$X = {tex(X)}$$
            """,
            "Take the inverse DFT of the symbols.": rf"""
                For $N = 4$, we multiply $X[k]$ by $j^{{kn}}$, add, and divide by $\sqrt4 = 2$. The
                factors are $1, j, -1, -j$ for $n = 1$, and $1, -j, -1, j$ for $n = 3$.

                {samples}
            """,
            "Put the cyclic prefix in front.": f"""
                The prefix must be as long as the delay spread, which is {late}. It is a copy of
                the *end* of the block, so we send

                $${tex(sent)}$$
            """,
            "Divide the largest power by the mean power.": rf"""
                The powers $|x[n]|^2$ are ${tex(powers)}$, and their mean is
                ${tex(sum(powers) / 4)}$. As a check, the symbols have that mean power too.

                $$\text{{PAPR}} = \frac{{{max(powers)}}}{{{tex(sum(powers) / 4)}}}
                {tex_result(papr)}$$
            """,
        },
        slips={
            "Your prefix is a copy of the start of the block. It must be a copy of the end, so "
            "that an echo seems to wrap round.": [*x[:delay], *x, papr],
            "Your $x[1]$ and $x[3]$ have changed places. The transmitter uses the inverse DFT, "
            "whose factors are the powers of $j$.": [*forwards[-delay:], *forwards, papr],
            r"You have divided by $N$. This link divides by $\sqrt N$ in each direction.": (
                [*(each / 2 for each in sent), papr]
            ),
            "Your last number is a ratio of magnitudes. A power is a magnitude squared.": (
                [*sent, 4 * max(sizes) / sum(sizes)]
            ),
        },
        given={"bits": bits, "delay": delay},
    )


@kind("One-tap equalisation of an OFDM block", lesson="28", book=["8.10"])
def equalise_an_ofdm_block(rng: RandomNumbers) -> Problem | None:
    h0, h1 = rng.choice([(2, 1), (2, -1), (3, 1), (3, -1), (1, 2), (1, -2)])
    X = _qam_symbols(rng, 4)
    x, before = _unitary(X, 1j), complex(rng.nonzero(3), rng.nonzero(3))
    line = [before, x[3], *x]
    received = [h0 * line[n + 1] + h1 * line[n] for n in range(5)]
    y, H = received[1:], [h0 + h1 * (-1j) ** k for k in range(4)]
    if 0 in received or before == x[2] or max(max(abs(v.real), abs(v.imag)) for v in y) > 10:
        return None
    Y, early = _unitary(y, -1j), _unitary(received[:4], -1j)
    bins = "\n\n".join(f"$$Y[{k}] = {_sum_of_four(y, (-1j) ** k)}$$" for k in range(4))

    def division(k: int) -> str:
        middle = ""
        if k % 2:
            top = tex_product(Y[k], H[k].conjugate())
            middle = rf" = \frac{{{top}}}{{{h0**2 + h1**2}}}"
        return rf"$$X[{k}] = \frac{{{tex(Y[k])}}}{{{tex(H[k])}}}{middle} = {tex(X[k])}$$"

    divisions = "\n\n".join(division(k) for k in range(4))
    return Problem(
        question=rf"""
            An OFDM link has $N = 4$ subcarriers, and a cyclic prefix of one sample. The
            transmitter makes the block $x[n] = \frac{{1}}{{\sqrt N}}\sum_k X[k]\,e^{{j2\pi kn/N}}$
            from four 16-QAM symbols $X[k]$, with the levels $\pm1$ and $\pm3$. The channel has the
            impulse response $h = {tex([h0, h1])}$, and adds no noise.
            While one block and its prefix are being sent, the receiver gets

            $${tex(received)}.$$

            Use one-tap zero-forcing equalisation to find the symbols. Give $X[0]$ to $X[3]$.
        """,
        answer=Vector(X, rectangular=True),
        steps={
            "Discard the prefix.": f"""
                The first sample holds the echo of the previous block, so we drop it. The other four
                are the circular convolution of the block with $h$:

                $$y = {tex(y)}$$
            """,
            "Take the DFT of the block that was received.": rf"""
                We multiply $y[n]$ by $(-j)^{{kn}}$, and add. To undo the transmitter's transform,
                we also divide by $\sqrt4 = 2$.

                {bins}
            """,
            "Find the channel's gain in each bin.": f"""
                The gains are the 4-point DFT of $h$, padded with zeros, and with no scaling. So
                $H[k] = h[0] + h[1]\\,(-j)^k$, which gives

                $$H = {tex(H)}$$
            """,
            "Divide each bin by its gain.": f"""
                A circular convolution multiplies DFTs, so $Y[k] = H[k]\\,X[k]$. To divide by a
                complex gain, multiply the top and the bottom by its conjugate.

                {divisions}

                As a check, every real and imaginary part is one of 16-QAM's four levels.
            """,
        },
        slips={
            "You have dropped the last sample. The prefix is sent first, and it is the prefix "
            "that the previous block disturbs.": np.divide(early, H),
            r"Your symbols are twice too large. Divide the DFT of the block by $\sqrt N$, but do "
            "not scale the DFT of $h$.": np.multiply(X, 2),
            "Your gains $H[1]$ and $H[3]$ have changed places. The DFT's factors are the powers "
            "of $-j$.": np.divide(Y, np.conj(H)),
            "Those are the bins as they were received. Each has still to be divided by the "
            "channel's gain.": Y,
        },
        given={"h": [h0, h1], "received": received},
    )


@kind("Separating the two symbols of an Alamouti code", lesson="28c", book=["8.12"])
def alamouti_combining(rng: RandomNumbers) -> Problem | None:
    H1, H2 = (complex(rng.nonzero(2), rng.nonzero(2)) for _ in range(2))
    A, B = _qam_symbols(rng, 2)
    Y1, Y2 = H1 * A + H2 * B, -H1 * B.conjugate() + H2 * A.conjugate()
    parts = [abs(part) for Y in (Y1, Y2) for part in (Y.real, Y.imag)]
    powers = [round(H.real**2 + H.imag**2) for H in (H1, H2)]
    if min(parts) == 0 or max(parts) > 9 or powers[0] == powers[1]:
        return None
    S, G1, G2, Z2 = sum(powers), H1.conjugate(), H2.conjugate(), Y2.conjugate()
    noise = Fraction(1, S)
    return Problem(
        question=f"""
            Two antennas send the symbols $A$ and $B$ in one bin of two OFDM blocks, with the
            Alamouti code:

            | | Antenna 1 | Antenna 2 |
            |---|---|---|
            | First block | $A$ | $B$ |
            | Second block | $-B^*$ | $A^*$ |

            In both blocks, their channels have the gains $H_1 = {tex(H1)}$ and $H_2 = {tex(H2)}$.
            A third antenna receives the sum of the two signals. With no noise, it gets
            $Y_1 = {tex(Y1)}$ in the first block, and $Y_2 = {tex(Y2)}$ in the second.

            Give $A$ and $B$. Then suppose that $Y_1$ and $Y_2$ each had independent noise of power
            1, and give the power of the noise in your estimate of $A$.
        """,
        answer=Vector([A, B, noise], rectangular=True),
        steps={
            "Write two equations in the symbols themselves.": rf"""
                The second block gives $Y_2 = -H_1B^* + H_2A^*$. Conjugating it leaves the symbols
                with no conjugates:

                $$Y_1 = H_1A + H_2B$$

                $$Y_2^* = H_2^*A - H_1^*B = {tex(Z2)}$$
            """,
            "Eliminate the second symbol, to find the first.": rf"""
                Multiply the first equation by $H_1^*$ and the second by $H_2$, and add. Then $B$
                cancels, and $A$ is multiplied by

                $$S = |H_1|^2 + |H_2|^2 = {powers[0]} + {powers[1]} = {S}$$

                So we have

                $$S \cdot A = H_1^*Y_1 + H_2Y_2^*$$

                With our numbers, the right-hand side is

                $${tex_products([G1, H2], [Y1, Z2])} = {tex(S * A)}$$

                Dividing by {S} gives $A = {tex(A)}$.
            """,
            "Eliminate the first symbol, to find the second.": rf"""
                Multiply the first equation by $H_2^*$ and the second by $H_1$, and subtract:

                $$S \cdot B = H_2^*Y_1 - H_1Y_2^*$$

                With our numbers, the right-hand side is

                $${tex_product(G2, Y1)} - {tex_product(H1, Z2)} = {tex(S * B)}$$

                Dividing by {S} gives $B = {tex(B)}$.
            """,
            "Follow the noise through the same formula.": rf"""
                The two noises are multiplied by $H_1^*/S$ and $H_2/S$. They are independent, so
                their powers add:

                $$\frac{{{powers[0]} + {powers[1]}}}{{{S}^2}} = {tex(noise)}$$

                This is $1/S$, so it is large only if *both* channels fade.
            """,
        },
        slips={
            "You have used $Y_2$ itself. The second block holds the symbols' conjugates, so "
            "conjugate it before you combine.": (
                [(G1 * Y1 + H2 * Y2) / S, (G2 * Y1 - H1 * Y2) / S, noise]
            ),
            "Your symbols are still multiplied by the sum of the two power gains.": (
                [S * A, S * B, noise]
            ),
            "Your noise power leaves out the weights. Each noise is multiplied by a gain before "
            "the sum is divided.": [A, B, Fraction(2, S**2)],
        },
        given={"H1": H1, "H2": H2, "Y1": Y1, "Y2": Y2},
    )
