"""Pencil problems for lesson 15: motion blur, and the filters that restore an image."""

import math
from fractions import Fraction

from dftlib.problems import Problem, RandomNumbers, Vector, kind, tex, tex_product, tex_result


def _sinc(u: Fraction) -> float:
    return math.sin(math.pi * u) / (math.pi * u)


@kind("A motion blur from its spectral nulls", lesson="15", book=["5.4"])
def motion_blur_from_a_null(rng: RandomNumbers) -> Problem:
    d, spacing, m = rng.integer(8, 25), rng.choice([12, 24, 36]), rng.integer(2, 3)
    width, null = d * spacing, m * spacing
    # Twelfths of a cycle. The first gain is negative and passes the threshold. The second fails.
    strong, weak = rng.choice([14, 15, 16, 18, 20, 21]), rng.choice([22, 26, 33, 34, 38])
    twelfths = rng.shuffled([strong, weak])
    bins = [(rng.integer(1, 40), each * spacing // 12) for each in twelfths]
    cycles = [Fraction(each, 12) for each in twelfths]
    H = [_sinc(u) for u in cycles]
    G = [1 / gain if each == strong else 0 for each, gain in zip(twelfths, H)]
    gains = "\n\n".join(
        rf"""
        Bin $[{k1}, {k2}]$ has $u = {k2} \cdot {d}/{width} = {tex(u)}$, so

        $$H = \frac{{\sin({tex(u)} \cdot \pi)}}{{{tex(u)} \cdot \pi}} \approx {tex(gain)}.$$
        """
        for (k1, k2), u, gain in zip(bins, cycles, H)
    )
    kept = twelfths.index(strong)
    names = [f"$[{k1}, {k2}]$" for k1, k2 in bins]
    return Problem(
        question=rf"""
            A photograph is {width} pixels wide. While the shutter was open, the scene slid steadily
            across by $d$ pixels, and not at all down. So the blur has the frequency response

            $$H = \frac{{\sin \pi u}}{{\pi u}},$$

            where $u$ is the number of cycles of a bin's sinusoid that slid past. Bins are written
            $[k_1, k_2]$, with $k_1$ down and $k_2$ across. Counting outwards from DC, the
            {"second" if m == 2 else "third"} spectral null is at $k_2 = {null}$.

            Give $d$, and then the gain of the pseudo-inverse filter at bin {names[0]} and at bin
            {names[1]}. The filter divides only where $|H|$ is at least $\varepsilon = 0.1$.
        """,
        answer=Vector([d, *G], unit=["pixels", "", ""]),
        steps={
            "Find the length of the slide from the null.": rf"""
                A bin has the frequency $f_2 = k_2/{width}$ across, in cycles per pixel. So in a
                slide of $d$ pixels, $u = f_2d$ cycles go past. The index $k_1$ plays no part. The
                nulls are where the sine is 0, at $u = 1$, 2, 3 and so on. This one has $u = {m}$.

                $$\frac{{{null}}}{{{width}}}\,d = {m}$$

                $$d = {m} \cdot {width}/{null} = {d}$$
            """,
            "Find the blur's gain at each of the two bins.": f"""
                The angles are in radians.

                {gains}
            """,
            "Divide only where the blur's gain is large enough.": rf"""
                At bin {names[kept]}, the magnitude of $H$ is above the threshold, so

                $$G = \frac{{1}}{{H}} \approx \frac{{1}}{{{tex(H[kept])}}} \approx {tex(G[kept])}.$$

                The blur exchanged that sinusoid's crests and troughs, and the minus sign changes
                them back. At bin {names[1 - kept]} the magnitude is below the threshold, so
                $G = 0$. Dividing there would multiply the noise by about
                {round(abs(1 / H[1 - kept]))}.
            """,
        },
        slips={
            "You have divided at both bins. Where $|H|$ is below the threshold, the pseudo-inverse "
            "filter has a gain of 0.": [d, 1 / H[0], 1 / H[1]],
            "You have lost a sign. The threshold is compared with $|H|$, but the filter divides by "
            "$H$ itself.": [d, abs(G[0]), abs(G[1])],
            "You have compared $H$ with the threshold. Compare its magnitude, since a large "
            "negative gain can be undone too.": [d, 0, 0],
            "Those are the gains of the blur. The filter has to undo them.": [d, *H],
        },
        given={"width": width, "null": null, "m": m, "bins": bins},
    )


@kind("The Wiener filter in one bin", lesson="15", book=["5.4", "5.4.1"])
def wiener_gain_in_one_bin(rng: RandomNumbers) -> Problem | None:
    real, imaginary = rng.nonzero(6), rng.nonzero(6)  # in tenths
    sigma, total = rng.integer(2, 6), rng.choice([10, 20, 25, 40, 50, 100])
    S_v, hundredths = sigma**2, real**2 + imaginary**2
    signal = total - S_v
    if not S_v <= 4 * signal <= 40 * S_v or 100 * signal % hundredths or hundredths < 10:
        return None
    S_x = 100 * signal // hundredths
    H, Y = complex(real, imaginary) / 10, complex(rng.nonzero(5), rng.nonzero(5))
    if abs(real * Y.imag) == abs(imaginary * Y.real) or abs(real * Y.real) == abs(
        imaginary * Y.imag
    ):
        return None  # a part of the estimate could be 0
    squared, snr, scale = hundredths / 100, signal / S_v, S_x / total
    G = H.conjugate() * scale

    def results(gain: complex) -> list[complex]:
        return [snr, gain, gain * Y]

    with_deviation = H.conjugate() * S_x / (signal + sigma)
    return Problem(
        question=rf"""
            A photograph has the spectrum $Y = HX + V$, where $X$ is the scene's and $V$ is the
            noise's. The noise is white and independent of the scene, with a mean of 0 and a
            standard deviation of {sigma} in each pixel. A PSD is the expected squared magnitude of
            a bin, divided by the number of pixels.

            In one bin, the blur has the gain $H = {tex(H)}$, the scene's PSD is $S_x = {S_x}$, and
            $Y = {tex(Y)}$. For this bin, give the SNR, which is the blurred scene's PSD divided by
            the noise's. Then give the Wiener filter's gain $G$, and then the estimate $\hat X$.
        """,
        answer=Vector(results(G)),
        steps={
            "Find the powers of the blurred scene and the noise, and their ratio.": rf"""
                The PSD of white noise is its variance, in every bin. The blur multiplies the
                scene's PSD by $|H|^2$.

                $$S_v = {sigma}^2 = {S_v}$$

                $$|H|^2 = {tex(abs(H.real))}^2 + {tex(abs(H.imag))}^2 = {tex(squared)}$$

                $$|H|^2S_x = {tex(squared)} \cdot {S_x} = {signal}$$

                $$\text{{SNR}} = {signal}/{S_v} {tex_result(snr)}$$
            """,
            "Find the Wiener filter's gain.": rf"""
                The conjugate $H^*$ undoes the blur's change of phase.

                $$G = \frac{{H^*\,S_x}}{{|H|^2S_x + S_v}}$$

                $$G = \frac{{({tex(H.conjugate())}) \cdot {S_x}}}{{{signal} + {S_v}}} = {tex(G)}$$
            """,
            "Multiply the photograph's bin by the gain.": rf"""
                $$\hat X = GY = {tex_product(G, Y)} = {tex(G * Y)}$$

                As a check, $GH$ must be real, and equal to $\text{{SNR}}/(\text{{SNR}} + 1)$:

                $$GH = {tex_product(G, H)} = {tex(signal / total)}.$$

                So the Wiener filter is the inverse filter, scaled down by that factor.
            """,
        },
        slips={
            "You have left out the conjugate. With $H$ in the numerator, the filter doubles the "
            "blur's change of phase. It should undo it.": results(H * scale),
            "That is the inverse filter, which takes no account of the noise. The Wiener filter "
            "adds $S_v$ in its denominator.": results(1 / H),
            "You have used the noise's standard deviation. Its PSD is its variance.": [
                signal / sigma,
                with_deviation,
                with_deviation * Y,
            ],
            "Your SNR compares the sharp scene with the noise. The photograph holds the blurred "
            "scene, whose power is smaller by $|H|^2$.": [S_x / S_v, G, G * Y],
        },
        given={"H": H, "S_x": S_x, "sigma": sigma, "Y": Y},
    )


@kind("The geometric-mean filter in one bin", lesson="15", book=["5.4.2"], optional=True)
def geometric_mean_gain(rng: RandomNumbers) -> Problem:
    inverse, s = rng.choice([2, 4, 5]), Fraction(rng.choice([1, 3]), 4)
    phasor = complex(*(rng.nonzero(1) * part / 5 for part in rng.shuffled([3, 4])))
    signal, S_v = rng.sample(range(2, 10), 2)
    H, S_x, S_y = phasor / inverse, signal * inverse**2, signal + S_v
    wiener = inverse * signal / S_y

    def results(exponent: float, direction: complex) -> list[complex]:
        magnitude = inverse**exponent * wiener ** (1 - exponent)
        return [wiener, magnitude * direction, magnitude**2 * S_y / S_x]

    back = phasor.conjugate()
    _, G, ratio = results(float(s), back)
    size = tex(abs(G))
    verdict = "above" if 2 * s > 1 else "below"
    return Problem(
        question=rf"""
            In one bin of a blurred, noisy photograph, the blur has the gain $H = {tex(H)}$. The
            scene's PSD is $S_x = {S_x}$, and the PSD of the noise, which is independent of the
            scene, is $S_v = {S_v}$. The pseudo-inverse filter $H^{{-}}$ divides by $H$ in this bin,
            and $G_W$ is the Wiener filter. The geometric-mean filter $G_s$ has the phase that those
            two share, and the magnitude

            $$|G_s| = |H^{{-}}|^{{s}}\;|G_W|^{{1-s}}.$$

            For $s = {tex(s)}$, give $|G_W|$, then the complex gain $G_s$, and then the PSD of the
            geometric-mean filter's output divided by $S_x$. Keep four significant figures in your
            working.
        """,
        answer=Vector([wiener, G, ratio]),
        steps={
            "Find the magnitudes of the pseudo-inverse and Wiener filters.": rf"""
                $$|H| = \sqrt{{{tex(abs(H.real))}^2 + {tex(abs(H.imag))}^2}} = {tex(1 / inverse)}$$

                $$|H^{{-}}| = 1/{tex(1 / inverse)} = {inverse}$$

                The Wiener filter is $G_W = H^*S_x/S_y$, where $S_y = |H|^2S_x + S_v$ is the
                photograph's PSD.

                $$S_y = {tex(1 / inverse)}^2 \cdot {S_x} + {S_v} = {S_y}$$

                $$|G_W| = \frac{{|H|\,S_x}}{{S_y}}
                = \frac{{{tex(1 / inverse)} \cdot {S_x}}}{{{S_y}}} {tex_result(wiener)}$$
            """,
            "Blend the magnitudes, and put the phase back.": rf"""
                A power of $\frac14$ is a square root taken twice.

                $$|G_s| \approx {inverse}^{{{s}}} \cdot {tex(wiener)}^{{{1 - s}}} \approx {size}$$

                Both filters undo the blur's phase $\theta$, so they have the phasor

                $$e^{{-j\theta}} = H^*/|H| = {tex(back)}.$$

                $$G_s \approx {size} \cdot ({tex(back)}) \approx {tex(G)}$$
            """,
            "Find the output's PSD, and compare it with the scene's.": rf"""
                A filter multiplies the PSD of its input, the photograph, by its squared magnitude.

                $$\frac{{|G_s|^2\,S_y}}{{S_x}} \approx \frac{{{size}^2 \cdot {S_y}}}{{{S_x}}}
                \approx {tex(ratio.real)}$$

                The spectrum equalisation filter, with $s = \frac12$, would give exactly 1. Our $s$
                is {verdict} a half, so the ratio is {verdict} 1.
            """,
        },
        slips={
            "You have exchanged the two exponents. The exponent $s$ belongs to the pseudo-inverse "
            "filter.": results(float(1 - s), back),
            "You have given the filter the blur's own phase. To undo the blur, it needs the "
            "opposite phase.": results(float(s), phasor),
            "You have left the noise out of the output's PSD. The filter acts on the whole "
            "photograph, whose PSD includes $S_v$.": [wiener, G, abs(G) ** 2 * signal / S_x],
        },
        given={"H": H, "S_x": S_x, "S_v": S_v, "s": s},
    )
