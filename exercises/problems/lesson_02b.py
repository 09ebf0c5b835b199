"""Pencil problems for lesson 2b: sampling and the Fourier transform."""

import math
from fractions import Fraction

from dftlib.problems import Problem, RandomNumbers, Vector, kind, line_plot, tex, tex_sum


@kind("Spectral copies that overlap", lesson="2b", book=["2.2"])
def overlapping_spectral_copies(rng: RandomNumbers) -> Problem | None:
    B, height = rng.choice([40, 50, 80, 100, 200]), rng.choice([4, 6, 8, 10, 12, 20])
    fs_tenths, f_tenths = rng.integer(12, 17), rng.integer(3, 8)
    if not fs_tenths - 10 < f_tenths < fs_tenths / 2:  # in the overlap, and below fs / 2
        return None
    fs, f = B * fs_tenths // 10, B * f_tenths // 10
    true, copy = height * (B - f) / B, height * (B - fs + f) / B
    start = [2 * B, fs / 2, fs - B]
    corners = [-1.25 * B, -B, 0, B, 1.25 * B]
    return Problem(
        question=f"""
            The Fourier transform $X_c(f)$ of a signal is a triangle. It is {height} at 0 Hz, falls
            in a straight line to 0 at ${-B}$ and ${B}$ Hz, and is 0 beyond.

            {line_plot(corners, [0, 0, height, 0, 0], "The Fourier transform", "frequency (Hz)")}

            The signal is sampled at $f_s = 1/T = {fs}$ Hz, with no anti-aliasing filter, and the
            samples have the DTFT $X_d(f)$. Give, in this order:

            - the Nyquist rate and the Nyquist frequency, in hertz;
            - the frequency in hertz at which $T X_d(f)$ starts to differ from $X_c(f)$, as $f$
            rises from 0;
            - the value of $T X_d(f)$ at $f = {f}$ Hz.
        """,
        answer=Vector([*start, true + copy], unit=["Hz", "Hz", "Hz", ""], within=0.01),
        steps={
            "Find the Nyquist rate and the Nyquist frequency.": rf"""
                The Nyquist rate belongs to the signal. It is twice the bandwidth $B$, so it is
                $2 \cdot {B} = {2 * B}$ Hz. The Nyquist frequency belongs to the sampler, and is
                ${fs}/2 = {tex(fs / 2)}$ Hz. We are sampling below the Nyquist rate, so there will
                be aliasing.
            """,
            "Find where the first spectral copy begins.": rf"""
                Sampling adds a copy of the triangle at every multiple of $f_s$. The copy centred
                on {fs} Hz reaches down to

                $$f_s - B = {fs} - {B} = {fs - B} \text{{ Hz}}.$$

                Aliasing begins there. Between 0 Hz and that frequency, no copy adds anything.
            """,
            "Add the true spectrum and the copy.": rf"""
                $T X_d(f)$ is the sum of all the copies, $X_c(f - mf_s)$. Only those with $m = 0$
                and $m = 1$ reach {f} Hz, which is {fs - f} Hz from the centre of the second.

                $$X_c({f}) = {height} \cdot \left(1 - \frac{{{f}}}{{{B}}}\right) = {tex(true)}$$

                $$X_c({f - fs}) = {height} \cdot \left(1 - \frac{{{fs - f}}}{{{B}}}\right)
                = {tex(copy)}$$

                $$T X_d({f}) = {tex(true)} + {tex(copy)} = {tex(true + copy)}$$

                From the samples alone, there is no way to separate these two parts again.
            """,
        },
        slips={
            "You have exchanged the two names. The Nyquist rate belongs to the signal, and the "
            "Nyquist frequency to the sampler.": [fs / 2, 2 * B, fs - B, true + copy],
            "Aliasing does not begin at $f_s/2$. What lies above that comes back below it, as far "
            "down as the edge of the first copy.": [2 * B, fs / 2, fs / 2, true + copy],
            "Your last number is the true spectrum alone. Add the copy centred on $f_s$.": (
                [*start, true]
            ),
        },
        given={"B": B, "height": height, "fs": fs, "f": f},
    )


@kind("Sinc interpolation between two samples", lesson="2b")
def value_between_samples(rng: RandomNumbers) -> Problem | None:
    x, before = [rng.nonzero(9) for _ in range(4)], rng.choice([0, 2])
    fs = rng.choice([50, 100, 125, 250])
    halves = [2 * (before - n) + 1 for n in range(4)]  # the distances, in half samples
    weights = [Fraction((-1) ** (abs(each) // 2), abs(each)) for each in halves]
    terms = [sample * weight for sample, weight in zip(x, weights)]
    total, pair = sum(terms, Fraction(0)), x[before] + x[before + 1]
    if abs(total) < 5 or pair == 0 or total == pair:
        return None  # rounding the sincs would matter, or a mistake would be hidden
    position, ms = before + 0.5, (2 * before + 1) * 500 // fs
    value, linear, distances = 2 * total / math.pi, pair / 2, [each / 2 for each in halves]
    unsigned = 2 / math.pi * sum(sample * abs(weight) for sample, weight in zip(x, weights))
    unnormalised = sum(sample * math.sin(u) / u for sample, u in zip(x, distances))
    if abs(unnormalised - value) < 0.2:
        return None
    return Problem(
        question=rf"""
            A signal with nothing above $f_s/2$ is sampled at $f_s = {fs}$ Hz, so that
            $x[n] = x(n/f_s)$. The samples $x[0]$ to $x[3]$ are ${tex(x)}$, and all the others are
            zero. Give the value of the signal at $t = {ms}$ ms, and then the estimate of it that
            linear interpolation gives. Use $\operatorname{{sinc}}(u) = \sin(\pi u)/(\pi u)$.
        """,
        answer=Vector([value, linear]),
        steps={
            "Write the formula for sinc interpolation, with the time in samples.": rf"""
                The signal is band-limited, so its samples determine it. With the sampling interval
                $T = 1/f_s$,

                $$x(t) = \sum_n x[n]\,\operatorname{{sinc}}\left(\frac{{t}}{{T}} - n\right)$$

                $$\frac{{t}}{{T}} = {ms / 1000} \cdot {fs} = {position}$$

                So for $n = 0, 1, 2, 3$ we need the sinc at ${tex(distances)}$.
            """,
            "Work out the sincs, and add up the weighted samples.": rf"""
                The sinc is the same for an argument of either sign. At 0.5, 1.5 and 2.5, the sine
                is $1$, $-1$ and $1$. So the four sincs are $2/\pi$ times ${tex(weights)}$.

                $$x(t) = \frac{{2}}{{\pi}} \cdot \left({tex_sum(terms)}\right)
                \approx {tex(value)}$$
            """,
            "Compare with the straight line between the two nearest samples.": rf"""
                The time is half-way from sample {before} to sample {before + 1}, so linear
                interpolation gives their mean:

                $$\frac{{{tex_sum(x[before : before + 2])}}}{{2}} = {tex(linear)}$$

                That is only an estimate, whereas sinc interpolation is exact for this signal.
            """,
        },
        slips={
            "You have taken every sinc as positive. It changes sign at each of its zeros.": (
                [unsigned, linear]
            ),
            "You have used only the two nearest samples. Every sample's sinc adds something.": (
                [2 * pair / math.pi, linear]
            ),
            r"You have left out both factors $\pi$ in the sinc.": [unnormalised, linear],
        },
        given={"x": x, "fs": fs, "ms": ms},
    )


@kind("A Fourier transform from a DFT", lesson="2b")
def fourier_transform_from_bins(rng: RandomNumbers) -> Problem | None:
    fs, duration = rng.choice([4, 8, 10, 20]), rng.choice([4, 8])
    N, below, start = fs * duration, rng.choice([1, 3, 5, 7]), -duration // 4
    area, scaled = rng.integer(6, 12), complex(rng.nonzero(4), rng.nonzero(4))
    k, f, X = N - below, -below / duration, fs * scaled
    factor = (-1j) ** below
    value = factor * scaled
    return Problem(
        question=rf"""
            A pulse $x(t)$ is sampled at $f_s = {fs}$ Hz. The first of the $N = {N}$ samples is
            taken at $t_0 = {start}$ s, and the record holds the whole pulse. Its DFT, with no
            scaling, has $X[0] = {fs * area}$ and $X[{k}] = {tex(X)}$. Use a Riemann sum of these
            samples to estimate the Fourier transform,

            $$X_c(f) = \int_{{-\infty}}^{{\infty}} x(t)\,e^{{-j2\pi ft}}\,dt.$$

            Give the area under the pulse, then the frequency $f_k$ of bin {k} in hertz (between
            $-f_s/2$ and $f_s/2$), and then $X_c(f_k)$ in rectangular form.
        """,
        answer=Vector([area, f, value], unit=["", "Hz", ""], rectangular=True),
        steps={
            "Relate the Riemann sum to the DFT, and find the area.": rf"""
                Each strip has the width $T = 1/f_s$, and sample $n$ is at $t_0 + nT$. So

                $$X_c(f) \approx \sum_n x[n]\,e^{{-j2\pi f(t_0 + nT)}}\;T.$$

                The factors $T$ and $e^{{-j2\pi ft_0}}$ come outside the sum. At the frequency of a
                bin, the sum that is left is the DFT:

                $$X_c(f_k) \approx T\,e^{{-j2\pi f_k t_0}}\,X[k]$$

                The area is the transform at 0 Hz, where the exponential is 1:

                $$X_c(0) \approx \frac{{{fs * area}}}{{{fs}}} = {area}$$
            """,
            "Find the frequency of the bin.": rf"""
                Bin {k} is in the upper half, so it stands for a negative frequency:

                $$f_k = \frac{{({k} - {N}) \cdot {fs}}}{{{N}}} = {f} \text{{ Hz}}$$
            """,
            "Correct the phase for the starting time, and scale the bin.": rf"""
                The DFT takes its first sample to be at time zero, and the exponential corrects
                for that. Each quarter of a cycle in $f_k t_0$ multiplies it by $-j$:

                $$f_k t_0 = ({f}) \cdot ({start}) = {below / 4}$$

                $$e^{{-j2\pi f_k t_0}} = (-j)^{{{below}}} = {tex(factor)}$$

                $$X_c(f_k) \approx \frac{{{tex(factor, brackets=True)} \cdot ({tex(X)})}}{{{fs}}}
                = {tex(value)}$$
            """,
        },
        slips={
            "You have not corrected the phase. The record does not start at $t = 0$.": (
                [area, f, scaled]
            ),
            "Your phase correction rotates the wrong way. Mind that both $f_k$ and $t_0$ are "
            "negative.": [area, f, -value],
            "You have divided by $N$, which gives a mean. An integral needs the width of a strip, "
            "$T$.": [area / duration, f, value / duration],
            "You have left out the width of a strip, $T$.": [fs * area, f, fs * value],
        },
        given={"fs": fs, "N": N, "start": start, "dc": fs * area, "k": k, "value": X},
    )
