"""Pencil problems for lessons 29 to 30b: the MDCT, masking, and audio coders."""

import math
from collections.abc import Sequence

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
    tex_sum,
)

_EVENLY_STACKED = r"""
    The evenly stacked MDCT and MDST of a real frame $x$ of $N = 4$ samples are

    $$C[k] = \sum_{n=0}^{3} x[n]\cos\theta, \qquad S[k] = \sum_{n=0}^{3} x[n]\sin\theta,$$

    where $\theta = 2\pi k(n + n_0)/N$ and $n_0 = \tfrac{3}{2}$.
"""


def _db(power: float) -> float:
    return 10 * math.log10(power)


@kind("Time-domain aliasing cancellation", lesson="29", book=["8.14"])
def aliasing_in_two_mdct_frames(rng: RandomNumbers) -> Problem | None:
    w0, i = rng.choice([0.1, 0.2, 0.25, 0.3]), rng.integer(1, 2)
    segment = [5 * each for each in rng.sample([*range(-9, 0), *range(1, 10)], 4)]
    p, q = segment[i], segment[3 - i]
    if 3 * abs(p) == 4 * abs(q) or 4 * abs(p) == 3 * abs(q):  # a frame could give back 0
        return None
    s, c = (0.6, 0.8) if i == 1 else (0.8, 0.6)
    w4, summed, difference = math.sqrt(1 - w0**2), c * p + s * q, s * p - c * q
    earlier, later = c * summed, s * difference
    return Problem(
        question=rf"""
            An MDCT has frames of $2M = 8$ samples, with a hop of $M = 4$. Each frame is multiplied
            by a window $w$, goes through the MDCT and its inverse, and is multiplied by $w$ again.
            Both transforms use the basis vectors $\sqrt{{2/M}}\,\cos(\pi(n + n_0)(k + 1/2)/M)$,
            where $n_0 = (M + 1)/2$. The window is positive and symmetric, gives perfect
            reconstruction, and starts with $w[0] = {w0}$ and $w[1] = 0.6$.

            The segment $x = {tex(segment)}$, indexed from 0, is the second half of an earlier
            frame, and the first half of a later one. Give, in this order:

            - the values $w[4]$ and $w[5]$;
            - what the earlier frame adds to the output at the place of $x[{i}]$;
            - what the later frame adds at the same place.
        """,
        answer=Vector([w4, 0.8, earlier, later]),
        steps={
            "Complete the window from the Princen–Bradley condition.": rf"""
                The condition is $w[n]^2 + w[n + M]^2 = 1$, so

                $$w[4] = \sqrt{{1 - {w0}^2}} \approx {tex(w4)}$$

                $$w[5] = \sqrt{{1 - 0.6^2}} = 0.8$$

                By symmetry, $w[n] = w[7 - n]$, and the window is

                $${tex([w0, 0.6, 0.8, w4, w4, 0.8, 0.6, w0])}$$
            """,
            "Find what the earlier frame gives back.": f"""
                The partner of $x[{i}] = {p}$ is $x[{3 - i}] = {q}$, which faces it across the
                middle of the segment. The earlier frame weights them by $w[{4 + i}]$ and
                $w[{7 - i}]$. A second half comes back *plus* its own reverse:

                $${tex_products([c, s], [p, q])} = {tex(summed)}$$

                The synthesis window multiplies this by $w[{4 + i}]$:

                $${tex_product(c, summed)} = {tex(earlier)}$$
            """,
            "Find what the later frame gives back, and check the sum.": f"""
                The later frame weights the same two samples by $w[{i}]$ and $w[{3 - i}]$. A first
                half comes back *minus* its own reverse:

                $${tex_product(s, p)} - {tex_product(c, q)} = {tex(difference)}$$

                The synthesis window multiplies this by $w[{i}]$:

                $${tex_product(s, difference)} = {tex(later)}$$

                The two aliases cancel, so overlap-add gives back the sample:

                $${tex_sum([earlier, later])} = {p}$$
            """,
        },
        slips={
            "Your aliases have the wrong signs. The first half of a frame comes back minus its "
            "reverse, and the second half plus its reverse.": (
                [w4, 0.8, c * (c * p - s * q), s * (s * p + c * q)]
            ),
            "You have left out the synthesis window. The window is applied again after the "
            "inverse MDCT.": [w4, 0.8, summed, difference],
            "You have left out the aliases. Each frame mixes a sample with its partner, and only "
            "the sum of the two frames is free of that.": [w4, 0.8, c * c * p, s * s * p],
        },
        given={"start": [w0, 0.6], "segment": segment, "i": i},
    )


@kind("The MDCT and MDST from one inverse FFT", lesson="29", book=["8.24", "8.26"], optional=True)
def mdct_and_mdst_by_one_ifft(rng: RandomNumbers) -> Problem | None:
    x = rng.sample([*range(-6, 0), *range(1, 10)], 4)
    sums = [sum(x[n] * 1j ** (k * n) for n in range(4)) for k in range(3)]
    turned = (-1 + 1j) * sums[1]
    if 0 in (sums[0], sums[2], turned.real, turned.imag):
        return None
    C0, Z1, S2 = sums[0].real, turned / math.sqrt(2), -sums[2].real
    answer = [C0, Z1.real, Z1.imag, S2]
    lines = "\n\n".join(
        f"$$U[{k}] = {tex_sum(x[n] * 1j ** (k * n) for n in range(4))} = {tex(sums[k])}$$"
        for k in range(3)
    )
    return Problem(
        question=rf"""
            {_EVENLY_STACKED.strip()}

            Write $C[k] + jS[k]$ as a factor that depends only on $k$, times the frame's inverse
            DFT. Use this to transform the frame $x = {tex(x)}$, which is windowed already.

            Of $C[0]$, $C[1]$, $C[2]$, $S[0]$, $S[1]$ and $S[2]$, two are zero for every frame.
            Give the other four, in that order.
        """,
        answer=Vector(answer, rectangular=True),
        steps={
            "Write the two transforms as one complex sum, and take out the twiddle factor.": r"""
                By Euler's formula, $C[k] + jS[k]$ is the sum of $x[n]\,e^{j\theta}$. The part of
                $\theta$ that holds $n_0$ does not depend on $n$, so it comes outside:

                $$C[k] + jS[k] = e^{j2\pi n_0k/N}\;U[k]$$

                $$U[k] = \sum_n x[n]\,e^{j2\pi kn/N}$$

                So $U$ is $N$ times the inverse DFT of the frame.
            """,
            "Work out the sums of the inverse DFT.": f"""
                For $N = 4$, sample $n$ is multiplied by $j^{{kn}}$.

                {lines}
            """,
            "Multiply by the twiddle factors.": rf"""
                Since $n_0/N = 3/8$, their angle is $135^\circ$ times $k$. So they are 1,
                $(-1 + j)/\sqrt2$ and $-j$.

                $$C[0] + jS[0] = {tex(C0)}$$

                $$C[1] + jS[1] = \frac{{{tex_product(-1 + 1j, sums[1])}}}{{\sqrt{{2}}}}
                \approx {tex(Z1)}$$

                $$C[2] + jS[2] = {tex_product(-1j, sums[2])} = {tex(1j * S2)}$$
            """,
            "Read off the real and the imaginary parts.": rf"""
                For any real frame, $U[0]$ and $U[2]$ are real, so $S[0]$ and $C[2]$ are zero. The
                others are $C[0] = {tex(C0)}$, $C[1] \approx {tex(Z1.real)}$,
                $S[1] \approx {tex(Z1.imag)}$ and $S[2] = {tex(S2)}$.

                So a cosine frame stores two numbers, and so does a sine frame. The hop is two
                samples, so this is critical sampling.
            """,
        },
        slips={
            r"Your sine sums have the wrong sign. A sum with $e^{-j\theta}$ gives $C - jS$, and "
            r"one with $e^{+j\theta}$ gives $C + jS$.": [C0, Z1.real, -Z1.imag, -S2],
            "Your numbers are $N$ times too small. The inverse DFT divides by $N$, and these sums "
            "do not.": [each / 4 for each in answer],
            "You have left out the twiddle factors, which allow for the shift by $n_0$.": (
                [C0, sums[1].real, sums[1].imag, sums[2].real]
            ),
        },
        given={"x": x},
    )


@kind("The inverse MDCT and MDST from one inverse FFT", lesson="29", book=["8.25"], optional=True)
def both_inverses_by_one_ifft(rng: RandomNumbers) -> Problem | None:
    a, b = rng.sample([-5, -4, -3, -2, 2, 3, 4, 5], 2)
    C0, S2 = 2 * rng.nonzero(6), 2 * rng.nonzero(6)
    if (a + b) % 2 or a == -b or abs(C0) == 2 * abs(a) or abs(S2) == 2 * abs(b):
        return None

    def inverse(last: complex) -> list[complex]:
        bins = [C0 / 2, (a + b) / 2 * (-1 + 1j), -1j * S2 / 2, last * (1 + 1j)]
        return [sum(bins[k] * 1j ** (k * n) for k in range(4)) for n in range(4)]

    one, three = (a + b) // 2, (b - a) // 2
    V, z = [C0 / 2, one * (-1 + 1j), -1j * S2 / 2, three * (1 + 1j)], inverse(three)
    lines = "\n\n".join(
        f"$$z[{n}] = {tex_sum(V[k] * 1j ** (k * n) for k in range(4))} = {tex(z[n])}$$"
        for n in range(4)
    )
    root = r"\sqrt{2}"
    return Problem(
        question=rf"""
            {_EVENLY_STACKED.strip()}

            One frame has $C[0] = {C0}$, $C[1] = {a}{root}$, $S[1] = {b}{root}$ and $S[2] = {S2}$.
            Its inverse MDCT is the real part, and its inverse MDST the imaginary part, of

            $$z[n] = \frac{{1}}{{2}}\sum_{{k=0}}^{{3}} \left(C[k] + S[k]\right) e^{{j\theta}}.$$

            Find $S[0]$, $C[2]$, $C[3]$ and $S[3]$ from the symmetries of the cosine and the sine.
            Then work out $z$ with one 4-point inverse DFT, without rounding $\sqrt2$. Give only
            $z[0]$ to $z[3]$.
        """,
        answer=Vector(z, rectangular=True),
        steps={
            "Find the missing coefficients by symmetry.": rf"""
                At $k = 0$ the angle is 0, so $S[0] = 0$. At $k = 2$ it is an odd number of right
                angles, so $C[2] = 0$.

                Putting $N - k$ in place of $k$ turns $\theta$ into $2\pi(n + n_0) - \theta$, which
                is $2\pi n + 3\pi - \theta$. Apart from whole cycles that is $\pi - \theta$, which
                has the opposite cosine and the same sine. So

                $$C[3] = -C[1] = {-a}{root}$$

                $$S[3] = S[1] = {b}{root}$$
            """,
            "Add the two transforms, halve them, and multiply by the twiddle factors.": rf"""
                The factor $e^{{j\theta}}$ is $e^{{j2\pi n_0k/N}}$ times the inverse DFT's own
                factor. The first has the angle $135^\circ$ times $k$. Call its product with
                $(C[k] + S[k])/2$ the bin $V[k]$:

                $$V[0] = \frac{{{C0}}}{{2}} = {tex(V[0])}$$

                $$V[1] = \frac{{{a + b}{root}}}{{2}} \cdot \frac{{-1 + j}}{{{root}}} = {tex(V[1])}$$

                $$V[2] = \frac{{{S2}}}{{2}} \cdot (-j) = {tex(V[2])}$$

                $$V[3] = \frac{{{b - a}{root}}}{{2}} \cdot \frac{{1 + j}}{{{root}}} = {tex(V[3])}$$
            """,
            "Take the inverse DFT, with no division.": f"""
                What remains of $e^{{j\\theta}}$ is $j^{{kn}}$.

                {lines}

                As a check, the real parts ${tex(np.real(z))}$ are even in each half of the frame,
                since the cosines keep only sums. The imaginary parts ${tex(np.imag(z))}$ are odd in
                each half, since the sines keep only differences.
            """,
        },
        slips={
            "You have made $C[3]$ equal to $C[1]$. The cosines of those two bins are opposite.": (
                inverse(one)
            ),
            "You have left bin 3 empty. It is needed, to cancel the unwanted terms of bin 1.": (
                inverse(0)
            ),
            "You have divided by $N$, as an inverse DFT usually does. The sum for $z$ is only "
            "halved.": [each / 4 for each in z],
        },
        given={"C0": C0, "C1_over_root_2": a, "S1_over_root_2": b, "S2": S2},
    )


@kind("The masking threshold of a critical band", lesson="30", book=["8.7", "8.16"])
def masking_threshold_of_a_band(rng: RandomNumbers) -> Problem | None:
    z, flatness = rng.integer(6, 14), -6 * rng.choice([2, 3, 4, 6, 7, 8])
    width = {6: 4, 7: 5, 8: 5, 9: 6, 10: 6, 11: 8, 12: 8, 13: 11, 14: 13}[z]
    below, own, above = 100 * rng.integer(4, 9), 10 * rng.integer(3, 9), 100 * rng.integer(1, 2)
    if rng.integer(0, 1):
        below, above = above, below
    alpha = flatness / -60
    offset = alpha * (15.5 + z) + (1 - alpha) * 5.5
    total = 0.37 * below + own + 0.16 * above
    spread, level = _db(total / 1.53), _db(own / width)

    def results(spread: float, offset: float, bins: int) -> list[float]:
        T = spread - offset - _db(bins)
        return [offset, T, _db(own / bins) - T]

    _, T, smr = answer = results(spread, offset, width)
    shared = tex(_db(width), digits=5)
    meaning = (
        "The SMR is positive, so this band needs bits: about one a coefficient for every 6 dB."
        if smr > 0
        else "The SMR is negative, so this band is masked, and need not be sent at all."
    )
    return Problem(
        question=rf"""
            In one frame of a sound, the critical bands {z - 1}, {z} and {z + 1} have the energies
            {below}, {own} and {above}. Band {z} has {width} bins. The frame's spectral flatness is
            ${flatness}$ dB. A psychoacoustic model works as follows.

            - A masker's energy counts with the weight 1 in its own band, 0.37 in the band above
              it, and 0.16 in the band below it. Each band's total is divided by 1.53, the sum of
              these weights.
            - The tonality $\alpha$ is the flatness divided by $-60$ dB. The masking offset of band
              $z$ is $15.5 + z$ dB for a tone ($\alpha = 1$), and 5.5 dB for noise ($\alpha = 0$).
              In between, it changes linearly with $\alpha$.
            - The threshold in quiet is too low to matter.

            For band {z}, give in decibels: the masking offset, the masking threshold (the noise
            power allowed in *one bin*), and the signal-to-mask ratio (the band's own power in one
            bin, over that threshold). A power of 1 is 0 dB.
        """,
        # The SMR is a sum of three logarithms, each of which may be rounded to 0.1 dB.
        answer=Vector(answer, unit="dB", within=0.2),
        steps={
            "Spread the energies into the band.": rf"""
                Band {z} is *above* band {z - 1}, so it gets 0.37 of that band's energy. It gets
                only 0.16 from band {z + 1}, because masking reaches less far downwards.

                $$0.37 \cdot {below} + {own} + 0.16 \cdot {above} = {tex(total)}$$

                $$10\log_{{10}}({tex(total)}/1.53) \approx {tex(spread, digits=6)}\text{{ dB}}$$
            """,
            "Find the tonality and the masking offset.": rf"""
                The tonality is $\alpha = {-flatness}/60 = {tex(alpha)}$, where 1 would be a pure
                tone. So the offset is

                $${tex(alpha)} \cdot {15.5 + z} + {tex(1 - alpha)} \cdot 5.5
                = {tex(offset)}\text{{ dB}}$$
            """,
            "Subtract the offset, and share the result among the bins.": rf"""
                Noise is masked if it is below the spread energy by the offset. Sharing it among
                {width} bins takes off a further $10\log_{{10}}({width}) \approx {shared}$ dB:

                $${tex(spread, digits=6)} - {tex(offset)} - {shared} \approx {tex(T)}\text{{ dB}}$$
            """,
            "Compare the band's own power with the threshold.": rf"""
                The signal is the band's own energy, before spreading. In one bin it has

                $$10\log_{{10}}({own}/{width}) \approx {tex(level)}\text{{ dB}}$$

                $$\text{{SMR}} = {tex_sum([level, -T])} \approx {tex(smr)}\text{{ dB}}$$

                {meaning}
            """,
        },
        slips={
            "You have exchanged the two weights. Masking spreads more strongly upwards, so the "
            "masker in the band *below* ours has the larger weight.": (
                results(_db((0.16 * below + own + 0.37 * above) / 1.53), offset, width)
            ),
            "You have exchanged the two offsets. A tonality of 1 means a tone.": (
                results(spread, 21 + z - offset, width)
            ),
            "Your threshold is for the whole band. Share it among the band's bins.": (
                results(spread, offset, 1)
            ),
            "Your SMR uses the energy after spreading. The signal is the band's own energy.": (
                [offset, T, offset]
            ),
        },
        given={"z": z, "energies": [below, own, above], "width": width, "flatness": flatness},
    )


@kind("Step sizes and the noise-to-mask ratio", lesson="30", book=["8.18"])
def step_sizes_and_nmr(rng: RandomNumbers) -> Problem | None:
    steps = rng.sample([6, 12, 18, 24, 30], 3)
    noise, worst = [each**2 // 12 for each in steps], rng.integer(0, 2)
    tenths = rng.sample([1, 2, 3, 4, 5, 6], 2)
    tenths.insert(worst, rng.choice([40, 50, 60, 80, 100, 120, 150]))
    if any(100 * power % ratio for power, ratio in zip(noise, tenths)):
        return None
    ratios = [each / 10 for each in tenths]
    T = [10 * power / ratio for power, ratio in zip(noise, tenths)]
    mended = [min(each, 1) for each in ratios]
    before, step, after = _db(sum(ratios) / 3), math.sqrt(12 * T[worst]), _db(sum(mended) / 3)
    fractions = "\n\n".join(
        rf"$$\frac{{{power}}}{{{tex(limit)}}} = {tex(ratio)}$$"
        for power, limit, ratio in zip(noise, T, ratios)
    )
    return Problem(
        question=f"""
            A perceptual coder rounds each MDCT coefficient to a multiple of its band's step size.
            Assume that the errors are spread evenly over one step. One frame has three critical
            bands, whose masking thresholds are the noise powers allowed in one coefficient:

            {table([["Band", 0, 1, 2], ["Step size", *steps], ["Masking threshold", *T]])}

            The noise-to-mask ratio (NMR) is the mean, over the bands, of the noise power divided by
            the threshold, and is then put into decibels. The noise is audible in one band. Give:

            - the NMR;
            - the largest step size for that band at which its noise is not over the threshold;
            - the NMR with that step size, if the other bands are left as they are.
        """,
        answer=Vector([before, step, after], unit=["dB", "", "dB"], within=0.05),
        steps={
            "Find each band's noise power, and divide it by the threshold.": rf"""
                A step size of $\Delta$ makes noise of power $\Delta^2/12$, which gives
                ${tex(noise)}$. The ratios are

                {fractions}
            """,
            "Average the ratios, and convert to decibels.": rf"""
                $$10\log_{{10}}\left(\frac{{{tex_sum(ratios)}}}{{3}}\right)
                \approx {tex(before)}\text{{ dB}}$$

                Two bands are masked, but the one bad band takes the NMR above 0 dB.
            """,
            "Find the step size that puts the worst band's noise at its threshold.": rf"""
                Band {worst} has a ratio above 1. We need $\Delta^2/12 = T$, so

                $$\Delta = \sqrt{{12 \cdot {tex(T[worst])}}} \approx {tex(step)}$$
            """,
            "Average the ratios again.": rf"""
                That band's ratio is now 1.

                $$10\log_{{10}}\left(\frac{{{tex_sum(mended)}}}{{3}}\right)
                \approx {tex(after)}\text{{ dB}}$$
            """,
        },
        slips={
            "You have averaged decibels. Average the plain ratios first, so that a bad band "
            "counts heavily.": [sum(map(_db, ratios)) / 3, step, sum(map(_db, mended)) / 3],
            r"You have used $20\log_{10}$. These are ratios of powers, which take $10\log_{10}$.": (
                [2 * before, step, 2 * after]
            ),
            "You have divided the step size by the band's ratio. The noise power goes as the "
            "*square* of the step size.": [before, steps[worst] / ratios[worst], after],
        },
        given={"steps": steps, "thresholds": T},
    )


def _allocate(smr: Sequence[int], spare: int, scale_factor: int = 6) -> tuple[list[int], list[int]]:
    """The subbands in the order in which they get a bit, and the bits left after each."""
    order: list[int] = []
    left = [spare]
    while True:
        costs = [16 + scale_factor * (k not in order) for k in range(len(smr))]
        affordable = [k for k, cost in enumerate(costs) if cost <= left[-1]]
        if not affordable:
            return order, left
        order.append(max(affordable, key=lambda k: smr[k] - 6 * order.count(k)))
        left.append(left[-1] - costs[order[-1]])


@kind("Allocating the bits of a subband coder", lesson="30b", book=["8.23"])
def subband_bit_allocation(rng: RandomNumbers) -> Problem | None:
    # Different remainders modulo 6 mean that two subbands never tie.
    smr = [6 * rng.integer(-1, 3) + each for each in rng.sample(range(6), 4)]
    power, spare = rng.sample(range(40, 76), 4), 6 * 16 + 3 * 6 + rng.integer(2, 15)
    order, left = _allocate(smr, spare)
    B = [order.count(k) for k in range(4)]
    noise = [each - 6 * bits for each, bits in zip(smr, B)]
    if len(order) != 6 or B.count(0) != 1 or min(smr) >= 0:
        return None
    if min(smr[k] - 6 * order[:i].count(k) for i, k in enumerate(order)) <= 0:
        return None  # a bit would go to a subband whose noise is masked already

    def results(priority: Sequence[int], scale_factor: int, set_aside: int = 0) -> list[int]:
        chosen, remaining = _allocate(priority, spare - set_aside, scale_factor)
        bits = [chosen.count(k) for k in range(4)]
        return [*bits, remaining[-1], max(each - 6 * b for each, b in zip(smr, bits))]

    thresholds = [p - each for p, each in zip(power, smr)]
    rows: list[Sequence[object]] = [
        ["Noise over threshold (dB)", "Worst subband", "Cost", "Bits left"]
    ]
    for i, worst in enumerate(order):
        noise_so_far = [each - 6 * order[:i].count(k) for k, each in enumerate(smr)]
        rows.append([noise_so_far, worst, left[i] - left[i + 1], left[i + 1]])
    levels = [["Power (dB)", *power], ["Masking threshold (dB)", *thresholds]]
    meaning = "some noise is still audible" if max(noise) > 0 else "all the noise is masked"
    return Problem(
        question=f"""
            One block of a subband coder has four subbands, of 16 samples each.

            {table([["Subband", 0, 1, 2, 3], *levels])}

            There are {spare} bits for the samples and the scale factors. A subband that gets any
            bits needs one scale factor, of 6 bits. With no bits, a subband's noise is its whole
            signal. Each bit per sample lowers the noise by 6 dB. The coder keeps giving one more
            bit per sample to the subband whose noise is highest relative to its threshold, until it
            can afford no more.

            Give six numbers: the bits per sample in subbands 0 to 3, the number of
            bits left over, and the largest final value of noise minus threshold, in decibels.
        """,
        answer=Vector(results(smr, 6), unit=[*["bits"] * 5, "dB"]),
        steps={
            "Find each subband's signal-to-mask ratio.": f"""
                The SMR is the power minus the threshold, in decibels. It is also the noise over the
                threshold before any bits are given:

                $${tex(smr)}$$
            """,
            "Give out the bits one at a time, and keep count of the cost.": f"""
                One bit for each sample costs 16. A subband's first bit costs $16 + 6 = 22$, since
                it needs a scale factor too.

                {table(rows)}

                What is left is less than 16, and buys nothing.
            """,
            "Count each subband's bits, and find the noise that remains.": f"""
                The allocation is $B = {tex(B)}$. Taking $6B$ from each SMR leaves ${tex(noise)}$.
                The worst is ${max(noise)}$ dB, so {meaning}. Subband {B.index(0)} was below its
                threshold from the start, and is not sent.
            """,
        },
        slips={
            "You have given the bits to the loudest subbands. They go by the signal-to-mask "
            "ratio, since a loud subband may mask a lot of noise.": results(power, 6),
            "You have left out the scale factors. A subband's first bit costs more than its "
            "later ones.": results(smr, 0),
            "You have paid for a scale factor in the subband that gets no bits. It needs none.": (
                results(smr, 0, set_aside=4 * 6)
            ),
        },
        given={"power": power, "thresholds": thresholds, "spare": spare},
    )


@kind("Block floating point in Dolby AC-2", lesson="30b", book=["8.24"], optional=True)
def block_floating_point_band(rng: RandomNumbers) -> Problem | None:
    step, B = rng.choice([8, 16]), rng.integer(3, 4)
    T = rng.integer(4, 7) if step == 8 else rng.integer(15, 30)
    top = step * 2**B // 2
    e, peak = top.bit_length() - 1, rng.integer(top // 2 + 1, top - 1)
    small = rng.sample(range(3, top // 2), 2)
    sizes, signs = rng.shuffled([peak, *small]), rng.shuffled([1, -1, rng.choice([-1, 1])])
    X = [size * sign for size, sign in zip(sizes, signs)]
    if any(each % (step // 2) == 0 for each in X):
        return None
    codes = [(each + top) // step for each in X]
    decoded = [code * step + step // 2 - top for code in codes]
    lines = "\n\n".join(
        rf"$$\lfloor ({each} + {top})/{step} \rfloor = {code}$$" for each, code in zip(X, codes)
    )
    backwards = "\n\n".join(
        rf"$$({code} + 0.5) \cdot {step} - {top} = {each}$$" for code, each in zip(codes, decoded)
    )
    coarse = [each // (2 * step) * 2 * step + step for each in X]
    return Problem(
        question=rf"""
            A coder sends the band of coefficients ${tex(X)}$ in block floating point. The exponent
            $e$ is the smallest integer for which $2^e$ is above all their magnitudes, and each
            mantissa is a coefficient divided by $2^e$. The mantissas' range, from $-1$ to 1, is cut
            into $2^B$ equal steps. The encoder sends the number of each mantissa's step, and the
            decoder takes the middle of that step.

            $B$ is not sent. From the exponents of all the bands, both ends work out that this
            band's masking threshold is the power $T = {T}$. They choose the integer $B$ that
            brings the quantisation noise $\Delta^2/12$ nearest to $T$ in decibels. Here $\Delta$ is
            the step size of a *coefficient*, which is $2^e$ times that of its mantissa.

            Give $e$, $B$, and the three coefficients that the decoder gives back, in their order.
        """,
        answer=Vector([e, B, *decoded], unit=["", "bits", "", "", ""]),
        steps={
            "Find the exponent.": f"""
                The largest magnitude is {peak}. It lies between {top // 2} and $2^{{{e}}} = {top}$,
                so $e = {e}$.
            """,
            "Find the number of bits from the masking threshold.": rf"""
                A coefficient lies between $-2^e$ and $2^e$, so $\Delta = 2 \cdot 2^e/2^B$, which is
                a power of two. The noise would equal $T$ at the step size

                $$\sqrt{{12 \cdot {T}}} \approx {tex(math.sqrt(12 * T))}$$

                Nearest in decibels means nearest as a ratio, so we take $\Delta = {step}$. The
                number of steps is then

                $$2^B = \frac{{2 \cdot {top}}}{{{step}}} = {2**B}$$

                So $B = {B}$.
            """,
            "Find the step in which each coefficient lies.": f"""
                We can work with the coefficients themselves, whose steps start at ${-top}$. Counted
                from 0, the numbers of their steps are

                {lines}
            """,
            "Take the middle of each step.": f"""
                {backwards}

                As a check, no coefficient has moved by more than half a step, which is {step // 2}.
            """,
        },
        slips={
            "You have rounded to multiples of the step size. Those are the edges of the steps, "
            "and the decoder gives back their middles.": (
                [e, B, *((each + step // 2) // step * step for each in X)]
            ),
            "You have given back the bottom of each step. Add half a step.": (
                [e, B, *(each - step // 2 for each in decoded)]
            ),
            "Your $B$ covers only the positive values. The mantissas run from $-1$ to 1, which is "
            "a range of 2.": [e, B - 1, *coarse],
        },
        given={"X": X, "T": T},
    )
