"""Pencil problems for lessons 21 and 21b: FIR filter design, and the Remez exchange."""

import math
from fractions import Fraction

from dftlib.problems import Problem, RandomNumbers, Vector, kind, table, tex, tex_sum


@kind("Five taps by frequency sampling", lesson="21", book=["7.5", "7.5.1"])
def five_taps_by_frequency_sampling(rng: RandomNumbers) -> Problem | None:
    at_dc, between, at_nyquist = (Fraction(each, 10) for each in rng.sample(range(21), 3))
    f, cosine = rng.choice([(Fraction(1, 6), Fraction(1, 2)), (Fraction(1, 3), Fraction(-1, 2))])
    r1, even = (at_dc - at_nyquist) / 2, (at_dc + at_nyquist) / 2
    rest = between - cosine * r1
    r2 = (even - rest) / Fraction(3, 2)
    r0 = even - r2
    if r0 <= 0 or abs(r2) in (0, abs(r1)) or any((10 * r).denominator > 1 for r in (r1, r2)):
        return None
    r = [float(each) for each in (r0, r1, r2)]
    taps = [r[2] / 2, r[1] / 2, r[0], r[1] / 2, r[2] / 2]
    wanted = [float(each) for each in (at_dc, between, at_nyquist)]
    sign = "+" if cosine > 0 else "-"
    return Problem(
        question=rf"""
            Design a symmetric FIR filter with five taps by frequency sampling. Its frequency
            response is $H(f) = e^{{-j4\pi f}}R(f)$, and its amplitude response $R(f)$ must take
            these values.

            {table([["$f$ in cycles per sample", 0, f, Fraction(1, 2)], ["$R(f)$", *wanted]])}

            Give the taps $h[0]$ to $h[4]$, in that order.
        """,
        answer=Vector(taps),
        steps={
            "Write the amplitude response as a sum of cosines, at each frequency.": rf"""
                The taps are symmetric, so $h[3] = h[1]$ and $h[4] = h[0]$. Each pair of equal taps
                makes twice a cosine. With $r[0] = h[2]$, $r[1] = 2h[1]$ and $r[2] = 2h[0]$,

                $$R(f) = r[0] + r[1]\cos 2\pi f + r[2]\cos 4\pi f.$$

                At the middle frequency, $\cos 2\pi f = {tex(cosine)}$ and
                $\cos 4\pi f = -\tfrac12$. Putting in all three frequencies gives three equations.

                $$r[0] + r[1] + r[2] = {tex(float(at_dc))}$$

                $$r[0] {sign} \tfrac12 r[1] - \tfrac12 r[2] = {tex(float(between))}$$

                $$r[0] - r[1] + r[2] = {tex(float(at_nyquist))}$$
            """,
            "Subtract and add the equations for DC and the Nyquist frequency.": rf"""
                $$r[1] = \frac{{{tex(float(at_dc))} - {tex(float(at_nyquist))}}}{{2}}
                = {tex(r[1])}$$

                $$r[0] + r[2] = \frac{{{tex(float(at_dc))} + {tex(float(at_nyquist))}}}{{2}}
                = {tex(float(even))}$$
            """,
            "Use the middle equation to find the other two coefficients.": rf"""
                Move its term in $r[1]$ to the right-hand side.

                $$r[0] - \tfrac12 r[2] = {tex_sum([wanted[1], float(-cosine * r1)])}
                = {tex(float(rest))}$$

                Subtracting this from the equation for $r[0] + r[2]$ leaves $1.5\,r[2]$.

                $$r[2] = \frac{{{tex(float(even))} - {tex(float(rest), brackets=True)}}}{{1.5}}
                = {tex(r[2])}$$

                $$r[0] = {tex(float(even))} - {tex(r[2], brackets=True)} = {tex(r[0])}$$
            """,
            "Turn the coefficients into taps.": f"""
                The middle tap is $r[0]$. Each other coefficient is shared equally between two taps:
                $r[1]$ between those next to the middle, and $r[2]$ between the outer two.

                $$h = {tex(taps)}$$

                As a check, the taps add up to the gain at DC: ${tex_sum(taps)} = {tex(wanted[0])}$.
            """,
        },
        slips={
            "Your four outer taps are twice too large. A pair of equal taps makes *twice* a "
            "cosine, so each gets half of its coefficient.": [r[2], r[1], r[0], r[1], r[2]],
            "You have halved the middle tap too. It has no partner, so it is the whole of "
            "$r[0]$.": [*taps[:2], r[0] / 2, *taps[3:]],
            "Your inner and outer pairs have changed places. The coefficient $r[k]$ belongs to "
            "the taps that are $k$ places from the middle.": [taps[i] for i in (1, 0, 2, 0, 1)],
        },
        given={"f": f, "wanted": wanted},
    )


def _next_odd(length: Fraction) -> int:
    return math.ceil(length) | 1


@kind("The length and delay that a specification needs", lesson="21", book=["7.5.1"])
def length_and_delay_of_a_lowpass(rng: RandomNumbers) -> Problem | None:
    fs = rng.choice([2000, 4000, 5000, 8000, 10000, 16000, 20000])
    width = Fraction(rng.choice([10, 20, 25, 30, 40, 50]), 1000)
    f_pass = fs * rng.integer(2, 7) // 20
    f_stop = f_pass + int(width * fs)
    places, attenuation = rng.integer(1, 3), 10 * rng.integer(4, 9)
    ripple, decibels = 10.0**-places, 10 * places + attenuation // 2

    def estimate(decibels: int, width: Fraction) -> Fraction:
        return 1 + (decibels - 13) / (Fraction(146, 10) * width)

    def results(length: Fraction) -> list[float]:
        return [_next_odd(length), (_next_odd(length) - 1) * 500 / fs]

    length = estimate(decibels, width)
    N, delay = results(length)
    if abs(length - round(length)) < Fraction(1, 10):  # early rounding could change the answer
        return None
    return Problem(
        question=rf"""
            A low-pass filter for a signal sampled at {fs} Hz must keep its gain within
            ${tex(ripple)}$ of 1 up to {f_pass} Hz. From {f_stop} Hz upwards, its attenuation must
            be at least {attenuation} dB. Kaiser's formula estimates the length of a symmetric
            equiripple filter from its passband ripple $\delta_p$, its stopband ripple $\delta_s$,
            and its band edges in cycles per sample:

            $$N \approx 1 + \frac{{-10\log_{{10}}(\delta_p\delta_s) - 13}}
            {{14.6\,(f_\text{{stop}} - f_\text{{pass}})}}.$$

            Round the estimate up to the next odd integer. Give that number of taps, and then the
            filter's delay in milliseconds, to two decimal places.
        """,
        # Three figures would let a long filter's delay be out by half a sample.
        answer=Vector([N, delay], unit=["taps", "ms"], within=0.01),
        steps={
            "Find the two ripples, and the decibels of their product.": rf"""
                The passband's ripple is $\delta_p = 10^{{-{places}}}$. The attenuation is
                $-20\log_{{10}}\delta_s$, so $\delta_s = 10^{{-{tex(attenuation / 20)}}}$. The
                logarithm of a product is the sum of the logarithms:

                $$-10\log_{{10}}(\delta_p\delta_s) = 10 \cdot ({places} + {tex(attenuation / 20)})
                = {decibels}.$$
            """,
            "Find the width of the transition band in cycles per sample.": rf"""
                Divide its width in hertz by the sampling rate.

                $$\frac{{{f_stop} - {f_pass}}}{{{fs}}} = {tex(float(width))}$$
            """,
            "Estimate the length, and round it up.": rf"""
                $$1 + \frac{{{decibels} - 13}}{{14.6 \cdot {tex(float(width))}}}
                \approx {tex(float(length))}$$

                The next odd integer is $N = {tex(N)}$.
            """,
            "Find the delay from the place of the middle tap.": rf"""
                Symmetric taps delay every frequency by $(N - 1)/2$ samples, and each sample lasts
                $1000/f_s$ milliseconds. So the delay in milliseconds is

                $$\frac{{{tex(N)} - 1}}{{2}} \cdot \frac{{1000}}{{{fs}}} = {tex(delay)}.$$
            """,
        },
        slips={
            r"You have taken the attenuation to be $-10\log_{10}\delta_s$. A ripple is an "
            "amplitude, so its decibels have the factor 20.": results(
                estimate(10 * places + attenuation, width)
            ),
            "You have divided the band edges by the Nyquist frequency. For cycles per sample, "
            "divide by the sampling rate.": results(estimate(decibels, 2 * width)),
            "Your delay is that of the last tap. A symmetric filter's delay is that of its middle "
            "tap.": [N, 2 * delay],
            "Your delay is half a sample too long. The taps are numbered from 0, so the middle one "
            "is not at $N/2$.": [N, N * 500 / fs],
        },
        given={
            "fs": fs,
            "f_pass": f_pass,
            "f_stop": f_stop,
            "ripple": ripple,
            "attenuation": attenuation,
        },
    )


def _equal_errors(cosine: Fraction, weight: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    """Return r[0], r[1] and delta for three taps, on DC, the passband's edge and Nyquist."""
    share = (1 - cosine) / 2
    r1 = 1 / (2 - share * (1 - 1 / weight))
    return 1 - r1 + share * r1, r1, share * r1


@kind("One iteration of the Remez exchange", lesson="21b", book=["7.5", "7.5.1"])
def one_remez_iteration(rng: RandomNumbers) -> Problem | None:
    cosines = sorted({Fraction(top, bottom) for bottom in range(2, 7) for top in range(1, bottom)})
    at_pass, at_stop, weight = rng.choice(cosines), -rng.choice(cosines), rng.integer(2, 6)
    r0, r1, delta = _equal_errors(at_pass, Fraction(weight))
    if r1.denominator > 30 or delta.denominator > 40:
        return None
    share, kept, gain = (1 - at_pass) / 2, 1 - Fraction(1, weight), r0 + r1 * at_stop

    def results(weight_used: Fraction) -> list[Fraction]:
        r0, r1, delta = _equal_errors(at_pass, weight_used)
        return [r0, r1, delta, weight * (r0 + r1 * at_stop)]

    return Problem(
        question=rf"""
            A low-pass filter with three symmetric taps has the amplitude response
            $R(f) = r[0] + r[1]\cos 2\pi f$. Its band edges have
            $\cos 2\pi f_\text{{pass}} = {tex(at_pass)}$ and
            $\cos 2\pi f_\text{{stop}} = {tex(at_stop)}$. The weighted error is $E(f) = R(f) - 1$ in
            the passband, and $E(f) = {weight}\,R(f)$ in the stopband.

            The Remez exchange starts from the reference set $0$, $f_\text{{pass}}$, $\tfrac12$. It
            asks that the weighted errors there be $+\delta$, $-\delta$ and $+\delta$. Give $r[0]$,
            $r[1]$ and $\delta$, and then this filter's maximum weighted error over both bands.
            Work in fractions.
        """,
        answer=Vector(results(Fraction(weight))),
        steps={
            "Write one equation for each reference frequency.": rf"""
                The cosine is $1$, ${tex(at_pass)}$ and $-1$ there. In the stopband, a weighted
                error of $\delta$ means that $R = \delta/{weight}$.

                $$r[0] + r[1] - \delta = 1$$

                $$r[0] + {tex(at_pass)}\,r[1] + \delta = 1$$

                $$r[0] - r[1] - \tfrac{{1}}{{{weight}}}\,\delta = 0$$
            """,
            "Subtract the equations in pairs, to remove the constant coefficient.": rf"""
                The first minus the second gives ${tex(1 - at_pass)}\,r[1] - 2\delta = 0$, so

                $$\delta = {tex(share)}\,r[1].$$

                The first minus the third gives

                $$2\,r[1] - {tex(kept)}\,\delta = 1.$$
            """,
            "Solve for the three unknowns.": rf"""
                Put the first of those results into the second. Then go back to the equation for DC.

                $$r[1] = \frac{{1}}{{2 - {tex(kept)} \cdot {tex(share)}}} = {tex(r1)}$$

                $$\delta = {tex(share)} \cdot {tex(r1)} = {tex(delta)}$$

                $$r[0] = 1 - {tex(r1)} + {tex(delta)} = {tex(r0)}$$
            """,
            "Find the weighted error at the band edge that is not in the reference set.": rf"""
                $R(f)$ falls steadily from DC to the Nyquist frequency, so in each band the largest
                error is at one of its ends. Three of those four ends have errors of size $\delta$.
                At the fourth,

                $$E(f_\text{{stop}}) = {weight} \cdot ({tex(r0)} - {tex(-at_stop)} \cdot {tex(r1)})
                = {tex(weight * gain)}.$$

                This is larger than $\delta$, so it is the maximum. The best possible error lies
                between the two. The next iteration would exchange $\tfrac12$ for $f_\text{{stop}}$,
                whose error has the same sign.
            """,
        },
        slips={
            r"The error is $\pm\delta$ only on the reference set. Look at the edge of the "
            "stopband too.": [r0, r1, delta, delta],
            "Your last number is the gain at the edge of the stopband. Multiply it by the "
            "weight.": [r0, r1, delta, gain],
            "You have left the weight out of the stopband's equation. The gain there is "
            r"$\delta$ divided by the weight.": results(Fraction(1)),
            r"You have multiplied $\delta$ by the weight in the stopband's equation. A larger "
            "weight must make the gain there smaller, so divide.": results(Fraction(1, weight)),
        },
        given={"at_pass": at_pass, "at_stop": at_stop, "weight": weight},
    )
