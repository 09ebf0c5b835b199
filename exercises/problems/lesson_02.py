"""Pencil problems for lesson 2: reading a spectrum."""

import math
from fractions import Fraction

import numpy as np

from dftlib.problems import Matching, Problem, RandomNumbers, Vector, kind, stem_plot, tex, tex_sum


@kind("Which bins does a tone fall in?", lesson="2", book=["2.2"])
def bins_of_a_tone(rng: RandomNumbers) -> Problem | None:
    fs, ms = 1000 * rng.choice([2, 4, 6, 8, 12, 16]), rng.choice([20, 25, 40, 50, 125, 200])
    N, spacing = fs * ms // 1000, 1000 // ms
    k, below = rng.sample(range(3, min(N // 2, 50)), 2)
    if 4 * k == N:  # a mirror image and a repeat would put the second bin in the same place
        return None
    f, other, negative = k * spacing, N - below, -below * spacing
    return Problem(
        question=f"""
            A real tone of {f} Hz is sampled at $f_s = {fs}$ Hz for {ms} ms. We take the DFT of all
            $N$ samples, and number its bins from 0. Give, in this order:

            - the number of samples, $N$;
            - the two bins that are not zero, the lower one first;
            - the frequency of bin {other} in hertz, between $-f_s/2$ and $f_s/2$.
        """,
        answer=Vector([N, k, N - k, negative], unit=["samples", "", "", "Hz"]),
        steps={
            "Find the number of samples and the bin spacing.": rf"""
                The record lasts {ms / 1000} seconds, so

                $$N = {fs} \cdot {ms / 1000} = {N}$$

                $$\frac{{f_s}}{{N}} = \frac{{{fs}}}{{{N}}} = {spacing} \text{{ Hz}}$$

                As a check, this bin spacing is one over the duration.
            """,
            "Find the tone's bin and its conjugate-symmetric bin.": rf"""
                Bin $k$ lies at $kf_s/N$ hertz, so divide the frequency by the bin spacing:

                $$k = \frac{{{f}}}{{{spacing}}} = {k}$$

                This is an integer, so there is no leakage. A real tone also has a complex
                exponential at its negative frequency, and that falls in bin

                $$N - k = {N} - {k} = {N - k}.$$
            """,
            "Read the upper bin as a negative frequency.": rf"""
                Bin {other} is above $N/2 = {N // 2}$. The DFT is periodic, so it is the same as
                bin ${other} - {N} = {-below}$, whose frequency is

                $${-below} \cdot {spacing} = {negative} \text{{ Hz}}.$$
            """,
        },
        slips={
            "The conjugate-symmetric bin is $N - k$. You have counted back from the last bin, "
            "which is $N - 1$.": [N, k, N - 1 - k, negative],
            "The upper half of the bins is a mirror image of the lower half, and not a repeat of "
            "it. The conjugate-symmetric bin is $N - k$.": [N, k, N // 2 + k, negative],
            "Your frequency is above $f_s/2$. Subtract $f_s$, since the upper half of the bins "
            "holds the negative frequencies.": [N, k, N - k, other * spacing],
            "The sign of your frequency is wrong. The upper half of the bins holds the negative "
            "frequencies.": [N, k, N - k, -negative],
        },
        given={"f": f, "fs": fs, "ms": ms, "other": other},
    )


@kind("The aliases of two tones", lesson="2", book=["2.2"])
def aliases_of_two_tones(rng: RandomNumbers) -> Problem | None:
    fs = 100 * rng.choice([4, 5, 6, 8, 10, 12])
    seen = [10 * each for each in rng.sample(range(2, fs // 20), 2)]
    signs, multiples = rng.shuffled([1, -1]), rng.sample([1, 2, 3], 2)
    phases = rng.sample([-70, -60, -45, -30, -20, 10, 15, 40, 50, 75], 2)
    f = [m * fs + sign * each for m, sign, each in zip(multiples, signs, seen)]
    shifted = [sign * each for sign, each in zip(signs, seen)]
    new_phases = [sign * phase for sign, phase in zip(signs, phases)]
    low, high = signs.index(-1), signs.index(1)

    def cosine(frequency: int, phase: int) -> str:
        angle = rf"2\pi \cdot {tex(frequency, brackets=True)}t"
        return rf"\cos({tex_sum([angle, phase])}^\circ)"

    def in_order(frequencies: list[int], angles: list[int]) -> list[int]:
        return [frequencies[0], angles[0], frequencies[1], angles[1]]

    return Problem(
        question=rf"""
            This signal is sampled at $f_s = {fs}$ Hz from $t = 0$, with no anti-aliasing filter:

            $$x(t) = {cosine(f[0], phases[0])} + {cosine(f[1], phases[1])}$$

            Each term has the same samples as a tone $\cos(2\pi ft + \varphi)$ with $f$ between 0
            and the Nyquist frequency. Give $f$ and $\varphi$ for the first term, and then for the
            second. Give each $f$ in hertz, and each $\varphi$ in degrees, between $-180$ and $180$.
        """,
        answer=Vector(in_order(seen, new_phases), unit=["Hz", "degrees", "Hz", "degrees"]),
        steps={
            "Subtract the nearest multiple of the sampling rate from each frequency.": rf"""
                Changing a frequency by $f_s$ changes the angle at sample $n$ by $2\pi n$, so it
                leaves the samples as they were. We aim for the range from ${-fs // 2}$ to
                ${fs // 2}$ Hz:

                $${f[0]} - {multiples[0]} \cdot {fs} = {shifted[0]} \text{{ Hz}}$$

                $${f[1]} - {multiples[1]} \cdot {fs} = {shifted[1]} \text{{ Hz}}$$
            """,
            "Make the negative frequency positive, and find both phases.": rf"""
                The term that is now at {seen[high]} Hz is in range, and keeps its phase of
                ${phases[high]}^\circ$. For the other, use $\cos(-\theta) = \cos\theta$. That
                changes the sign of the whole angle, including the phase:

                $${cosine(shifted[low], phases[low])} = {cosine(seen[low], new_phases[low])}$$

                So that term appears at {seen[low]} Hz, with the phase ${new_phases[low]}^\circ$.
            """,
        },
        slips={
            "You have kept both phases. When you change the sign of a frequency, the sign of its "
            "phase changes too.": in_order(seen, phases),
            "You have changed the sign of both phases. Subtracting a multiple of $f_s$ leaves a "
            "phase alone.": in_order(seen, [-each for each in phases]),
            "One frequency is still above the Nyquist frequency, $f_s/2$. Subtract $f_s$ once "
            "more, and then make it positive.": in_order([each % fs for each in f], phases),
            "One frequency is negative. Change the sign of that cosine's whole angle.": (
                in_order(shifted, phases)
            ),
        },
        given={"fs": fs, "frequencies": f, "phases": phases},
    )


@kind("Leakage from a tone between two bins", lesson="2", book=["2.7"])
def leakage_between_bins(rng: RandomNumbers) -> Problem | None:
    N, spacing = rng.choice([(200, 12), (200, 24), (250, 12), (250, 48), (400, 12), (400, 60)])
    A, k, side = rng.integer(3, 7), rng.integer(10, 40), rng.choice([-1, 1])
    parts, sine = rng.choice([(3, r"\sqrt{3}/2"), (4, r"\sqrt{2}/2"), (6, "1/2")])
    fs, f = N * spacing, k * spacing + side * spacing // parts
    near, far_bin = Fraction(1, parts), k + side * rng.integer(2, 4)
    far = abs(far_bin - k) - near
    peak, leaked = (A * N * math.sin(math.pi / parts) / (math.pi * d) for d in (near, far))

    def magnitude(index: int, d: Fraction, value: float) -> str:
        fraction = rf"\frac{{{A} \cdot {N} \cdot {sine}}}{{\pi \cdot {d}}}"
        return rf"$$|X[{index}]| \approx {fraction} \approx {tex(value)}$$"

    return Problem(
        question=rf"""
            The complex exponential ${A}\,e^{{j2\pi \cdot {f}t}}$ is sampled at {fs} Hz. We take the
            DFT of $N = {N}$ samples, with no window and no scaling. The Dirichlet kernel is

            $$\frac{{\sin(\pi d)}}{{\sin(\pi d/N)}},$$

            where $d$ is a distance in bins, and the angles are in radians. Keep $d$ as an exact
            fraction, and in the denominator use $\sin\theta \approx \theta$.

            Give the number of the bin with the largest magnitude (counting from 0), then that
            magnitude, and then $|X[{far_bin}]|$.
        """,
        answer=Vector([k, peak, leaked]),
        steps={
            "Find the tone's position in bins, and the nearest bin.": rf"""
                The bin spacing is ${fs}/{N} = {spacing}$ Hz, so the tone lies at

                $$m = \frac{{{f}}}{{{spacing}}} = {tex_sum([k, side * near])}.$$

                The nearest bin is {k}, and it has the largest magnitude.
            """,
            "Evaluate the kernel at the nearest bin.": rf"""
                A bin at the distance $d$ from the tone has the magnitude of the kernel, times the
                amplitude $A$. With the small angle in the denominator, that is

                $$|X[k]| \approx \frac{{AN\,|\sin(\pi d)|}}{{\pi d}}.$$

                Here $d = {tex(near)}$, and $\sin(\pi/{parts}) = {sine}$.

                {magnitude(k, near, peak)}

                A tone on the bin would give ${A} \cdot {N} = {A * N}$. The drop is scalloping loss.
            """,
            "Evaluate the kernel at the other bin.": rf"""
                Bin {far_bin} is on the same side of bin {k} as the tone, so its distance is
                $d = {abs(far_bin - k)} - {tex(near)} = {tex(far)}$. The size of $\sin(\pi d)$ is
                the same at every bin, since a step of one bin changes only its sign.

                {magnitude(far_bin, far, leaked)}

                This bin lies on a side lobe, and all that it holds is spectral leakage.
            """,
        },
        slips={
            "You have halved the magnitudes, as for a real tone. A complex exponential has no "
            "second part at the negative frequency.": [k, peak / 2, leaked / 2],
            "You have left out the amplitude. The kernel is for an amplitude of 1.": (
                [k, peak / A, leaked / A]
            ),
            "Your distance to the other bin is too long. The tone lies between the two bins, so "
            "subtract its fraction of a bin.": [k, peak, leaked * far / (far + 2 * near)],
        },
        given={"A": A, "f": f, "fs": fs, "N": N, "far_bin": far_bin},
    )


@kind("Amplitudes and decibels under a window", lesson="2")
def amplitudes_under_a_window(rng: RandomNumbers) -> Problem | None:
    name, gain = rng.choice([("Hann", 0.5), ("Hamming", 0.54)])
    N, dc = rng.choice([100, 200, 400, 500]), rng.integer(1, 6)
    loud, tenths = rng.integer(2, 9), rng.integer(2, 9)
    if loud == tenths:  # the level would need no logarithm
        return None
    faint, k1, k2 = tenths / 10, rng.integer(6, 20), rng.integer(26, 44)
    total = round(N * gain)
    X0, X1, X2 = total * dc, total * loud / 2, total * faint / 2
    level = 20 * math.log10(faint / loud)
    return Problem(
        question=rf"""
            A real signal is a constant plus two tones, which lie exactly on bins {k1} and {k2}. Its
            $N = {N}$ samples are multiplied by the {name} window,

            $$w[n] = {gain} - {tex(1 - gain)}\cos\frac{{2\pi n}}{{N}}.$$

            The DFT of the result, with no scaling, has $X[0] = {X0}$, $|X[{k1}]| = {tex(X1)}$ and
            $|X[{k2}]| = {tex(X2)}$. Give the constant, the amplitude of the louder tone, the
            amplitude of the fainter one, and the level of the fainter in dB relative to the louder.
        """,
        answer=Vector([dc, loud, faint, level], unit=["", "", "", "dB"]),
        steps={
            "Find the window's coherent gain.": rf"""
                The coherent gain is the mean of $w[n]$. The cosine makes one complete cycle and
                adds up to zero, so the mean is {gain}. A complex exponential of amplitude 1 on a
                bin therefore puts ${N} \cdot {gain} = {total}$ in that bin, in place of $N$. The
                constant and the tones are many bins apart, so each bin holds only one of them.
            """,
            "Scale the bins, doubling all but the DC bin.": rf"""
                DC is its own conjugate-symmetric bin, so it is not doubled. The constant is

                $$\frac{{{X0}}}{{{total}}} = {dc}.$$

                Half of each real tone is at its negative frequency, so the two amplitudes are

                $$\frac{{2 \cdot {tex(X1)}}}{{{total}}} = {loud}$$

                $$\frac{{2 \cdot {tex(X2)}}}{{{total}}} = {faint}$$
            """,
            "Convert the ratio of the amplitudes to decibels.": rf"""
                The level of an amplitude $A$ is $20\log_{{10}}(A/A_\text{{ref}})$. Here the
                reference is the louder tone:

                $$20\log_{{10}}\left(\frac{{{faint}}}{{{loud}}}\right) \approx {tex(level)}
                \text{{ dB}}$$

                The level is negative, because this tone is weaker than the reference.
            """,
        },
        slips={
            "You have not allowed for the window, which lowers every peak. Divide by its coherent "
            "gain.": [dc * gain, loud * gain, faint * gain, level],
            "You have not doubled the tones. Half of each is in its conjugate-symmetric bin.": (
                [dc, loud / 2, faint / 2, level]
            ),
            "You have doubled the constant. DC is its own conjugate-symmetric bin, so it is not "
            "doubled.": [2 * dc, loud, faint, level],
            r"You have used $10\log_{10}$, which is for powers. For amplitudes the factor is 20.": (
                [dc, loud, faint, level / 2]
            ),
        },
        given={"name": name, "N": N, "bins": [k1, k2], "magnitudes": [X0, X1, X2]},
    )


@kind("Record length and zero padding", lesson="2", book=["2.2", "2.7"])
def record_length_and_padding(rng: RandomNumbers) -> Problem | None:
    name, lobe = rng.choice([("Hann", 2), ("Blackman", 3)])
    fs, gap = 1000 * rng.choice([1, 2, 3, 4, 6, 8]), rng.choice([8, 10, 20, 25, 40])
    f, finest = 10 * rng.integer(11, 44), rng.choice([1, 2])
    N, least = lobe * fs // gap, fs // finest
    P = 1 << (least - 1).bit_length()
    position = Fraction(f * P, fs)
    k, rough_spacing = round(position), Fraction(f"{fs / P:.3g}")
    if max(abs(position - k), abs(f / rough_spacing - k)) > Fraction(2, 5) or position == k:
        return None  # rounding on the way must not change the nearest bin
    return Problem(
        question=rf"""
            We want to tell apart two tones, at {f} Hz and {f + gap} Hz. They are sampled at
            {fs} Hz, under a {name} window, whose main lobe reaches {lobe} bins of the unpadded DFT
            to each side. Count the tones as resolved if each lies at least as far off as the edge
            of the other's main lobe. Give, in this order:

            - the least number of samples, $N$, that resolves them;
            - the least power of two, $P$, to which that record can be padded with zeros so that
            the bins are at most {finest} Hz apart;
            - the bin of the padded DFT that is nearest to {f} Hz, counting from 0.
        """,
        answer=Vector([N, P, k], unit=["samples", "samples", ""]),
        steps={
            "Find the record's length from the width of the main lobe.": rf"""
                An unpadded bin is $f_s/N$ hertz wide, so the main lobe reaches ${lobe}f_s/N$ hertz
                to each side. That must be at most the gap of {gap} Hz, so the least $N$ is

                $$N = \frac{{{lobe} \cdot {fs}}}{{{gap}}} = {N}.$$
            """,
            "Find the padded length from the bin spacing.": rf"""
                After padding, the bin spacing is $f_s/P$. So $P$ must be at least
                ${fs}/{finest} = {least}$. The power of two {P // 2} is too small, so $P = {P}$.
            """,
            "Convert the frequency to a bin of the padded DFT.": rf"""
                Bin $k$ now lies at $kf_s/P$ hertz, so {f} Hz is at

                $$\frac{{{f} \cdot {P}}}{{{fs}}} \approx {tex(float(position))}.$$

                The nearest bin is {k}. The zeros sample the same DTFT more finely, but the main
                lobe still reaches {gap} Hz to each side. Only more signal would make it narrower.
            """,
        },
        slips={
            "Your $N$ would do for the rectangular window. This window's main lobe is wider, so it "
            "needs a longer record.": [N // lobe, P, k],
            "You have used the whole width of the main lobe. Each tone need only be as far off as "
            "the edge, which is half of that.": [2 * N, P, k],
            "You have found the bin of the unpadded DFT. After padding, the bin spacing is "
            "$f_s/P$.": [N, P, round(Fraction(f * N, fs))],
            "Your $P$ gives the right bin spacing, but it is not a power of two.": (
                [N, least, f // finest]
            ),
        },
        given={"name": name, "f": f, "upper": f + gap, "fs": fs, "finest": finest},
    )


@kind("Matching signals to their spectra", lesson="2", book=["2.2", "2.7"])
def signals_and_their_spectra(rng: RandomNumbers) -> Problem | None:
    m, alias = rng.sample(range(3, 7), 2)
    fast, ones, n = 16 + rng.choice([-1, 1]) * alias, rng.choice([2, 4]), np.arange(16)

    def cosine(cycles: float) -> str:
        return rf"\cos(2\pi \cdot {cycles}n/16)"

    def samples(cycles: float) -> np.ndarray:
        return np.asarray(np.cos(2 * np.pi * cycles * n / 16))

    signals = {
        "plain": (f"$x[n] = {cosine(m)}$", samples(m)),
        "fast": (f"$x[n] = {cosine(fast)}$", samples(fast)),
        "offset": (f"$x[n] = 0.5 + {cosine(m)}$", 0.5 + samples(m)),
        "between": (f"$x[n] = {cosine(m + 0.5)}$", samples(m + 0.5)),
        "windowed": (
            rf"$x[n] = (0.5 - 0.5\cos(2\pi n/16))\,{cosine(m)}$",
            (0.5 - 0.5 * samples(1)) * samples(m),
        ),
        "pulse": (f"$x[n] = 1$ for $n < {ones}$, and 0 after that", 1.0 * (n < ones)),
    }
    listed, plotted = rng.shuffled(list(signals)), rng.shuffled(list(signals))
    number = {name: index + 1 for index, name in enumerate(listed)}
    letter = dict(zip(plotted, "ABCDEF"))
    spectra = [np.abs(np.fft.fft(signals[name][1])).round(6) for name in plotted]
    items = "\n".join(f"{number[name]}. {signals[name][0]}" for name in listed)
    plots = " ".join(stem_plot(X, title, "bin k", width=196) for X, title in zip(spectra, "ABCDEF"))

    def exchanged(first: str, second: str) -> str:
        mixed = {**letter, first: letter[second], second: letter[first]}
        return "".join(mixed[name] for name in listed)

    return Problem(
        question=rf"""
            Each of these signals has 16 samples, $n = 0, \dots, 15$. The plots show the magnitudes
            $|X[k]|$ of their DFTs, with no scaling. Give the letter of each signal's plot, in
            order, with a reason for each in your working.

            {items}

            {plots}
        """,
        answer=Matching("".join(letter[name] for name in listed)),
        steps={
            "Match the signals whose tones lie exactly on bins, allowing for aliasing.": f"""
                A cosine of amplitude 1 with an integer number of cycles $m$ puts $N/2 = 8$ in bins
                $m$ and $16 - m$, and nothing elsewhere.

                - Signal {number["plain"]} fills bins {m} and {16 - m}, so it is {letter["plain"]}.
                - Signal {number["offset"]} also has a constant, which puts 8 in bin 0. It is
                {letter["offset"]}.
                - Signal {number["fast"]} makes {fast} cycles, which is above the Nyquist frequency.
                Its alias makes {alias} cycles, and fills bins {alias} and {16 - alias}. It is
                {letter["fast"]}.
            """,
            "Tell spectral leakage from the main lobe of a window.": f"""
                - Signal {number["between"]} lies half-way between bins {m} and {m + 1}. It peaks in
                both, and leaks into all the others. It is {letter["between"]}.
                - Signal {number["windowed"]} is a tone on bin {m}, under a Hann window. The
                coherent gain halves its peak to 4, and the wider main lobe reaches one more bin on
                each side. The distant bins are empty. It is {letter["windowed"]}.
            """,
            "Match the pulse from its DC bin and its zeros.": f"""
                Signal {number["pulse"]} adds up to {ones}, so $X[0] = {ones}$, and no bin can be
                larger. Its spectrum is a Dirichlet kernel, whose first zero is at bin
                $16/{ones} = {16 // ones}$. It is {letter["pulse"]}.
            """,
        },
        slips={
            "You have exchanged the windowed tone and the tone between two bins. Only one of them "
            "leaks into every bin.": exchanged("between", "windowed"),
            "You have exchanged the two plain cosines that lie on bins. A tone above the Nyquist "
            "frequency appears at its alias.": exchanged("plain", "fast"),
            "You have exchanged the cosine with a constant and the one without. A constant shows "
            "in bin 0.": exchanged("plain", "offset"),
        },
        given={"m": m, "fast": fast, "ones": ones, "listed": listed, "spectra": spectra},
    )
