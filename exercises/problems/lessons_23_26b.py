"""Pencil problems for lessons 23 to 26b: registration, fractals, textures and power spectra."""

import math
from fractions import Fraction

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


def _signed_degrees(angle: int) -> int:
    return (angle + 180) % 360 - 180


@kind("A shift from the phases of two bins", lesson="23", book=["8.3"])
def shift_from_phase_correlation(rng: RandomNumbers) -> Problem | None:
    sides = rng.sample([24, 36, 40, 60, 72, 90, 120], 2)
    shift = [sign * rng.integer(2, N // 2 - 2) for sign, N in zip(rng.shuffled([1, -1]), sides)]
    changes = [-360 * d // N for d, N in zip(shift, sides)]
    before = [5 * rng.nonzero(35) for _ in sides]
    after = [_signed_degrees(phase + change) for phase, change in zip(before, changes)]
    differences = [new - old for new, old in zip(after, before)]
    if sum(abs(each) > 180 for each in differences) != 1 or -180 in after:
        return None
    sizes, tenths = [10 * each for each in rng.sample(range(11, 60), 2)], rng.integer(4, 9)
    dimmed = [each * tenths // 10 for each in sizes]
    peak = [d % N for d, N in zip(shift, sides)]
    headings = ["Bin", "Magnitude of $X$", "Phase of $X$", "Magnitude of $Y$", "Phase of $Y$"]
    rows = zip(["$[1, 0]$", "$[0, 1]$"], sizes, before, dimmed, after)
    return Problem(
        question=rf"""
            An image $x$ has {sides[0]} rows and {sides[1]} columns. The image $y$ is a dimmer copy
            of it, shifted circularly down by $d_1$ pixels and right by $d_2$. Each shift may be
            negative, and its magnitude is less than half of the image's size in that direction.
            Here are two bins of their 2-D DFTs, whose first index is for the direction down. The
            phases are in degrees.

            {table([headings, *rows])}

            The phase correlation is the inverse DFT of $R = X^*Y/|X^*Y|$. Give $d_1$ and $d_2$, and
            then the row and the column of the phase correlation's peak, counting both from 0.
        """,
        answer=Vector([*shift, *peak], unit=["pixels", "pixels", "", ""]),
        steps={
            "Find the phase of the normalised cross-power spectrum in each bin.": rf"""
                The magnitudes cancel, so the dimming does not matter. Conjugating $X$ negates its
                phase, so $R$ has the phase of $Y$ minus that of $X$. In degrees,

                $$\angle R[1, 0] = {after[0]} - {tex(before[0], brackets=True)}
                = {differences[0]}$$

                $$\angle R[0, 1] = {after[1]} - {tex(before[1], brackets=True)}
                = {differences[1]}.$$

                One of these is more than half a turn, so we move it by 360 degrees. The two phases
                are then ${changes[0]}$ and ${changes[1]}$ degrees.
            """,
            "Turn each phase into a shift, by the shift theorem.": rf"""
                The theorem gives $R = e^{{-j2\pi(f_1d_1 + f_2d_2)}}$. Bin $[1, 0]$ has
                $f_1 = 1/{sides[0]}$ and $f_2 = 0$, so its phase is $-360\,d_1/{sides[0]}$ degrees.
                Bin $[0, 1]$ gives $d_2$ in the same way.

                $$d_1 = -\frac{{{tex_product(changes[0], sides[0])}}}{{360}} = {shift[0]}$$

                $$d_2 = -\frac{{{tex_product(changes[1], sides[1])}}}{{360}} = {shift[1]}$$
            """,
            "Place the peak in the array.": rf"""
                The inverse DFT of $R$ is an impulse at the shift. The DFT is periodic, so a
                negative lag comes at the far end of its axis. The row and the column are

                $${tex(shift[0], brackets=True)} \bmod {sides[0]} = {peak[0]}$$

                $${tex(shift[1], brackets=True)} \bmod {sides[1]} = {peak[1]}.$$
            """,
        },
        slips={
            "Your shift is the one from $y$ back to $x$. Take the phase of $Y$ minus that of $X$, "
            "and remember that a shift down or right makes it negative.": [
                *(-d for d in shift),
                *(-d % N for d, N in zip(shift, sides)),
            ],
            "Rows and columns are counted from 0, so none is negative. A negative lag wraps round "
            "to the far end of its axis.": [*shift, *shift],
            "One of your shifts is more than half a side. Bring each phase to within 180 degrees "
            "of zero first.": [*(-each * N // 360 for each, N in zip(differences, sides)), *peak],
        },
        given={"sides": sides, "sizes": sizes, "before": before, "dimmed": dimmed, "after": after},
    )


@kind("An angle and a scale from log-polar maps", lesson="23b")
def angle_and_scale_from_log_polar_maps(rng: RandomNumbers) -> Problem | None:
    rows, per_octave = rng.choice([36, 45, 60, 90]), rng.choice([8, 10, 12, 16])
    down, right = rng.integer(3, rows // 2 - 1), rng.nonzero(per_octave - 2)
    if abs(right) < 2:
        return None
    columns, step = 3 * per_octave + 1, 180 // rows
    peaks = rng.shuffled([rng.integer(4, 12) / 100, rng.integer(55, 90) / 100])
    is_turned, measured = peaks[1] > peaks[0], step * down
    angle, scale = measured + 180 * is_turned, 2 ** (-right / per_octave)
    verdict = "The rotated copy" if is_turned else "The result as it stands"
    return Problem(
        question=rf"""
            A second shot is a rotated, scaled and shifted copy of a first. The magnitude spectrum
            of each is redrawn as a log-polar map. A map's {rows} rows go down the page in equal
            steps of angle, anticlockwise, and would return to the first row after 180 degrees. Its
            {columns} columns go from left to right in {columns - 1} equal steps of $\log\rho$. The
            radial frequency $\rho$ is 0.05 cycles per pixel in the first, and 0.4 in the last.

            The second map is the first, moved {down} rows down and {abs(right)} columns to the
            {"right" if right > 0 else "left"}. The rotation and the scaling that this suggests are
            undone. Phase correlation of the result with the first shot then has a peak of
            {peaks[0]:.2f}. With the result rotated by 180 degrees, the peak is {peaks[1]:.2f}.

            Give the anticlockwise angle from the first shot to the second, from 0 to 360 degrees.
            Then give the scale $s$, where $s > 1$ means an enlargement.
        """,
        answer=Vector([angle, scale], unit=["degrees", ""]),
        steps={
            "Turn the shift in rows into an angle.": rf"""
                The spectrum rotates with the image, and the rows share 180 degrees. In degrees,

                $${down} \cdot \frac{{180}}{{{rows}}} = {measured}.$$
            """,
            "Resolve the ambiguity of half a turn.": rf"""
                A real image has the same magnitudes after half a turn, so the angle is either
                {measured} or {measured + 180} degrees. Only the true one leaves a shifted copy of
                the first shot. {verdict} has much the higher peak, so $\theta = {angle}$ degrees.
            """,
            "Find the ratio between neighbouring columns.": rf"""
                From the first column to the last there are {columns - 1} steps, and the radial
                frequency is multiplied by $0.4/0.05 = 8$. So each step multiplies it by

                $$8^{{1/{columns - 1}}} = 2^{{1/{per_octave}}}
                \approx {tex(2 ** (1 / per_octave), digits=5)}.$$
            """,
            "Turn the shift in columns into a scale.": rf"""
                The map moved towards {"higher" if right > 0 else "lower"} frequencies, so every
                frequency was multiplied by $2^{{{right}/{per_octave}}}$. Scaling an image by $s$
                *divides* its frequencies by $s$. So

                $$s = 2^{{{-right}/{per_octave}}} \approx {tex(scale)}.$$

                The second shot shows the scene {"smaller" if right > 0 else "larger"}.
            """,
        },
        slips={
            "Your scale is that of the spectrum. Enlarging an image shrinks its spectrum, so the "
            "image's scale is the reciprocal.": [angle, 1 / scale],
            "Your angle is out by half a turn. Believe the copy whose peak is the higher.": [
                (angle + 180) % 360,
                scale,
            ],
            "You have shared 360 degrees among the rows. The map covers only half of the circle.": [
                (angle + measured) % 360,
                scale,
            ],
        },
        given={
            "rows": rows,
            "columns": columns,
            "down": down,
            "right": right,
            "peaks": peaks,
        },
    )


def _adding_to_zero(rng: RandomNumbers, largest: int) -> list[int]:
    three = [rng.nonzero(largest) for _ in range(3)]
    return rng.shuffled([*three, -sum(three)])


@kind("Fitting a domain block to a range block", lesson="24", book=["8.2"])
def fit_of_a_domain_block(rng: RandomNumbers) -> Problem | None:
    d, r = _adding_to_zero(rng, 4), _adding_to_zero(rng, 3)
    A, B, C = (sum(p * q for p, q in zip(*pair)) for pair in ((d, d), (d, r), (r, r)))
    if not (all(d) and all(r) and A <= 4 * abs(B) < 4 * A and B * B < A * C) or 20 * B % A:
        return None
    mean_D, mean_R = rng.integer(6, 12), rng.integer(4, 12)
    D, R = [mean_D + each for each in d], [mean_R + each for each in r]
    groups = [[mean + each for each in _adding_to_zero(rng, 1)] for mean in D]
    if min(R) < 0 or min(map(min, groups)) < 0 or mean_R * A == B * mean_D:
        return None
    block = [
        [groups[row // 2 * 2 + column // 2][row % 2 * 2 + column % 2] for column in range(4)]
        for row in range(4)
    ]
    s = B / A
    o, E = mean_R - s * mean_D, C - B * s
    return Problem(
        question=rf"""
            A fractal coder compares the range block

            $$R = {tex([R[:2], R[2:]])}$$

            with the domain block

            $${tex(block)}.$$

            It shrinks the domain block to a block $D$, by averaging each $2 \times 2$ group of
            pixels. It then chooses the scale $s$ and the offset $o$ that minimise the squared error
            $E = \sum (R - sD - o)^2$, summed over the four pixels. Give $s$, $o$ and that least
            $E$, with no quantisation.
        """,
        answer=Vector([s, o, E]),
        steps={
            "Shrink the domain block.": rf"""
                The top left group has the mean $({tex_sum(groups[0])})/4 = {D[0]}$. With the other
                three,

                $$D = {tex([D[:2], D[2:]])}.$$
            """,
            "Remove the mean from both blocks.": rf"""
                The best offset makes the two means agree, so only the differences from them decide
                the scale. The means are $\bar D = {mean_D}$ and $\bar R = {mean_R}$. Row by row,

                $$D - \bar D = {tex(d)}$$

                $$R - \bar R = {tex(r)}.$$
            """,
            "Find the scale and the offset.": rf"""
                With that offset, each pixel's error is $(R - \bar R) - s(D - \bar D)$. Squaring and
                adding gives a parabola, $E = As^2 - 2Bs + C$, which is least at $s = B/A$.

                $$A = \sum (D - \bar D)^2 = {tex_sum([p * p for p in d])} = {A}$$

                $$B = \sum (D - \bar D)(R - \bar R) = {tex_sum([p * q for p, q in zip(d, r)])}
                = {B}$$

                $$s = \frac{{{B}}}{{{A}}} = {tex(s)}$$

                $$o = \bar R - s\bar D = {mean_R} - {tex_product(s, mean_D)} = {tex(o)}$$
            """,
            "Find the error that is left.": rf"""
                The parabola's constant term is

                $$C = \sum (R - \bar R)^2 = {tex_sum([q * q for q in r])} = {C}$$

                At $s = B/A$ the parabola has the value

                $$E = C - Bs = {C} - {tex_product(B, s)} = {tex(E)}.$$

                The magnitude of $s$ is below 1, as a contraction mapping needs.
            """,
        },
        slips={
            "You have added the pixels of each group. Shrinking averages them.": [s / 4, o, E],
            "Your offset is the difference of the two means. The mean of $D$ is multiplied by the "
            "scale first.": [s, mean_R - mean_D, E],
            "You have fitted $D$ from $R$. The coder rebuilds the range block, so divide by the "
            "sum of squares that belongs to $D$.": [B / C, mean_D - B / C * mean_R, A - B * B / C],
            "Your error is the mean of the four squares. Give their sum.": [s, o, E / 4],
        },
        given={"R": [R[:2], R[2:]], "block": block},
    )


@kind("Classifying a texture by its nearest neighbour", lesson="25")
def nearest_neighbour_from_spectra(rng: RandomNumbers) -> Problem | None:
    rows = [rng.integers(0, 9, 4) for _ in range(2)]
    bins = [(complex(a - c, d - b), a - b + c - d) for a, b, c, d in rows]
    if not all(X1.real and X1.imag and X2 for X1, X2 in bins):
        return None
    # Each list holds one bin's power, in the first row and in the second.
    powers = [[(X1.real**2 + X1.imag**2) / 4 for X1, _ in bins], [X2**2 / 4 for _, X2 in bins]]
    means = [sum(each) / 2 for each in powers]  # multiples of 1/8, so they are exact
    offsets = [[rng.choice([-1, 1]) * rng.integer(3, 18) for _ in range(2)] for _ in range(3)]
    nearest, second, _ = sorted(p * p + q * q for p, q in offsets)
    if min(means) < 3 or any(p == q for p, q in powers) or second < nearest + 60:
        return None
    features = [math.log(each) for each in means]
    known = [[(round(10 * f) + step) / 10 for f, step in zip(features, pair)] for pair in offsets]
    if min(map(min, known)) <= 0 or known[0] == known[1] or known[2] in known[:2]:
        return None

    def results(new: list[float], exponent: float = 1) -> list[float]:
        squares = [((new[0] - p) ** 2 + (new[1] - q) ** 2) ** exponent for p, q in known]
        return [*new, *squares, squares.index(min(squares))]

    answer = results(features)
    label, (f1, f2) = int(answer[5]), map(tex, features)
    labels = ["Label", "0 (brick)", "1 (grass)", "2 (gravel)"]
    spectra = "\n\n".join(
        f"For the {which} row,\n\n$$X[1] = {tex_sum([a, -1j * b, -c, 1j * d])} = {tex(X1)}$$\n\n"
        f"$$X[2] = {tex_sum([a, -b, c, -d])} = {X2}$$"
        for which, (a, b, c, d), (X1, X2) in zip(["first", "second"], rows, bins)
    )
    logarithms = "\n\n".join(
        rf"$$\ln\left(\frac{{{tex_sum(pair)}}}{{2}}\right) = \ln({tex(mean)}) \approx {tex(f)}$$"
        for pair, mean, f in zip(powers, means, features)
    )
    distances = "\n\n".join(
        rf"$$({f1} - {tex(p)})^2 + ({f2} - {tex(q)})^2 \approx {tex(square)}$$"
        for (p, q), square in zip(known, answer[2:5])
    )
    return Problem(
        question=f"""
            A texture classifier describes a patch by two features. It takes the 4-point DFT $X$ of
            each row, with no scaling, and finds the powers $P[k] = |X[k]|^2/4$. It averages these
            over the rows. The features are the natural logarithms of the averages for $k = 1$ and
            $k = 2$. The patch is not standardised first. There are three training examples:

            {table([labels, ["Feature vector", *known]])}

            A new patch has two rows of four pixels:

            $${tex(rows)}$$

            Give six numbers: its two features, its squared Euclidean distances from examples 0, 1
            and 2, and the label that the nearest-neighbour classifier predicts. Keep at least two
            decimal places as you work.
        """,
        # A distance is a difference of rounded numbers, so its error is not relative to its size.
        answer=Vector(answer, within=0.05),
        steps={
            "Find the two bins of each row's DFT.": f"""
                Bin 1 multiplies the pixels by $1, -j, -1, j$, and bin 2 by $1, -1, 1, -1$.

                {spectra}
            """,
            "Find the power in each of those bins.": f"""
                Add the squares of the real and the imaginary parts, and divide by 4. Each pair
                below has the power of the first row, and then that of the second:

                $$P[1] = {tex(powers[0])}$$

                $$P[2] = {tex(powers[1])}$$

                The phases have now gone, so a circular shift of a row would change nothing.
            """,
            "Average the powers over the rows, and take logarithms.": f"""
                The average comes first. Bins 1 and 2 give the two features:

                {logarithms}
            """,
            "Find the squared distances, and copy the label of the nearest example.": f"""
                Subtract each training vector from the new one, and add up the squares. For
                examples 0, 1 and 2,

                {distances}

                Example {label} is the nearest, so the prediction is the label {label}, which is
                {["brick", "grass", "gravel"][label]}.
            """,
        },
        slips={
            "You have used logarithms to base 10. The training features are natural logarithms, "
            "and a new patch must be treated in the same way.": results(
                [math.log10(each) for each in means]
            ),
            "You have not divided the squared magnitudes by 4, so your features cannot be compared "
            "with the training examples.": results([math.log(4 * each) for each in means]),
            "You have added the powers of the two rows. Take their mean.": results(
                [math.log(2 * each) for each in means]
            ),
            "Those are the distances themselves. Give their squares, which pick the same "
            "neighbour.": results(features, 0.5),
        },
        given={"rows": rows, "known": known},
    )


@kind("The autocorrelation and PSD of filtered noise", lesson="26", book=["8.27", "8.27.1"])
def psd_of_filtered_noise(rng: RandomNumbers) -> Problem | None:
    h, variance = [rng.integer(1, 4), rng.nonzero(4), rng.nonzero(4)], rng.integer(2, 5)
    f, sign = rng.choice([(Fraction(1, 6), 1), (Fraction(1, 3), -1)])
    sums = [sum(p * q for p, q in zip(h, h[m:])) for m in range(3)]
    R = [variance * each for each in sums]
    S = R[0] + sign * R[1] - R[2]
    if not (R[1] and S) or sign * R[1] == R[2]:
        return None
    names = ["x[n]", "x[n-1]", "x[n-2]"]
    terms = [{1: "", -1: "-"}.get(tap, rf"{tap}\,") + name for tap, name in zip(h, names)]
    lines = "\n\n".join(
        rf"$$R[{m}] = {variance} \cdot ({tex_products(h, h[m:])}) = {R[m]}$$" for m in range(3)
    )
    return Problem(
        question=rf"""
            White noise $x$, with mean 0 and variance {variance}, goes through the filter

            $$y[n] = {tex_sum(terms)}.$$

            The output has the autocorrelation $R[m] = E[y[n]\,y[n+m]]$. Give $R[0]$, $R[1]$
            and $R[2]$. Then give the output's two-sided power spectral density $S(f)$ at
            $f = {tex(f)}$ cycles per sample. (The area under $S$ from $-\tfrac12$ to $\tfrac12$ is
            the variance of $y$.)
        """,
        answer=Vector([*R, S]),
        steps={
            "Write the autocorrelation in terms of the taps.": rf"""
                Multiply out $y[n]\,y[n+m]$, and take the expected value of each term. Two different
                samples of white noise give 0. A sample times itself gives the variance $\sigma^2$,
                and that happens when the two taps are $m$ apart. So

                $$R[m] = \sigma^2 \sum_i h[i]\,h[i+m],$$

                where the taps are $h = {tex(h)}$.
            """,
            "Work out each lag.": f"""
                {lines}

                No two taps are further apart, so all longer lags are 0.
            """,
            "Transform the autocorrelation, with its negative lags.": rf"""
                The PSD is the DTFT of $R[m]$. Since $R[-m] = R[m]$, each pair of lags makes a
                cosine:

                $$S(f) = R[0] + 2R[1]\cos 2\pi f + 2R[2]\cos 4\pi f.$$

                At this frequency, $2\cos 2\pi f = {sign}$ and $2\cos 4\pi f = -1$.

                $$S(f) = {tex_sum([R[0], sign * R[1], -R[2]])} = {S}$$

                The rule $S(f) = \sigma^2\,|H(f)|^2$ gives the same value.
            """,
        },
        slips={
            "You have left out the variance of the input, which multiplies every value.": [
                *sums,
                S / variance,
            ],
            "You have squared the variance. It is a mean square already.": [
                variance * each for each in [*R, S]
            ],
            "Your PSD counts each lag once. The negative lags are there too, so each cosine has "
            "the factor 2.": [*R, (R[0] + S) / 2],
            "Your PSD is the one-sided one. The two-sided PSD is not doubled.": [*R, 2 * S],
        },
        given={"h": h, "variance": variance, "f": f},
    )


@kind("Segments and resolution in Welch's method", lesson="26", book=["8.27"])
def welch_segments_and_resolution(rng: RandomNumbers) -> Problem | None:
    fs = rng.choice([200, 250, 400, 500, 800, 1000, 1200, 2000, 4000, 8000])
    needed, seconds = rng.choice([2, 3, 4, 5, 6, 8, 10, 12, 15, 20]), rng.integer(3, 40)
    least, N = Fraction(2 * fs, needed), fs * seconds
    L = 1 << (math.ceil(least) - 1).bit_length()
    hops = Fraction(2 * (N - L), L)
    if L < 64 or not 12 <= hops <= 150 or hops.denominator == 1:
        return None

    def results(L: int, K: int) -> list[float]:
        return [L, 2 * fs / L, K, 100 / math.sqrt(K)]

    K = math.floor(hops) + 1
    answer = results(L, K)
    return Problem(
        question=f"""
            Noise is recorded for {seconds} seconds, at {fs} samples a second. Its power spectral
            density is to be estimated by Welch's method, with a Hann window, whose resolution is
            two bins. The resolution must be {needed} Hz or finer, and the segment length $L$ must
            be a power of two. The segments overlap by half. The first starts at the first sample,
            and only complete segments are used. Treat their periodograms as uncorrelated.

            Choose the $L$ that meets these conditions with the least variance. Give $L$, the
            resolution in hertz that it achieves, the number of segments $K$, and the estimate's
            relative standard deviation (its standard deviation over its mean) in per cent.
        """,
        answer=Vector(answer, unit=["samples", "Hz", "segments", "%"]),
        steps={
            "Find the shortest segment that gives the resolution.": rf"""
                The bins are $f_s/L$ apart, so the resolution is $2f_s/L$. So $L$ must be at least

                $$\frac{{2 \cdot {fs}}}{{{needed}}} {tex_result(float(least))}.$$

                The next power of two is $L = {L}$. A longer one would leave fewer segments to
                average, and so more variance.
            """,
            "Find the resolution that this length achieves.": rf"""
                In hertz, it is

                $$\frac{{2 \cdot {fs}}}{{{L}}} {tex_result(answer[1])}.$$
            """,
            "Count the segments.": rf"""
                The record has ${seconds} \cdot {fs} = {N}$ samples. The first segment takes {L} of
                them, and each further one needs {L // 2} more.

                $$K = 1 + \left\lfloor \frac{{{N} - {L}}}{{{L // 2}}} \right\rfloor = {K}$$
            """,
            "Find the relative standard deviation.": rf"""
                One periodogram has a relative standard deviation of 100%. Averaging $K$ of them
                divides the variance by $K$, and the standard deviation by $\sqrt K$. In per cent,

                $$\frac{{100}}{{\sqrt{{{K}}}}} \approx {tex(answer[3])}.$$

                To halve that at the same resolution, record for about four times as long.
            """,
        },
        slips={
            "Your segments do not overlap. With an overlap of half, a new one starts every $L/2$ "
            "samples.": results(L, N // L),
            "You have one segment too many. The last one that you counted runs past the end of "
            "the record.": results(L, K + 1),
            "Your segments are too short. The resolution is two bins and not one, so round "
            "$2f_s$ over the resolution *up* to a power of two.": results(L // 2, 4 * N // L - 1),
            "You have divided the standard deviation by $K$. It is the variance that is divided "
            "by $K$.": [*answer[:3], 100 / K],
        },
        given={"fs": fs, "seconds": seconds, "needed": needed},
    )


@kind("Is the tallest peak of a periodogram real?", lesson="26b")
def significance_of_the_tallest_peak(rng: RandomNumbers) -> Problem | None:
    N, lowest = rng.choice([(100, 55), (200, 62), (400, 69), (500, 71), (1000, 78), (2000, 85)])
    tenths, variance = lowest + rng.integer(0, 28), rng.integer(2, 6)
    per_cent, B, t = rng.choice([1, 2, 5, 10]), N // 2 - 1, tenths / 10
    squared = tenths * variance * N // 10
    p, threshold = 100 * B * math.exp(-t), math.log(100 * B / per_cent)
    verdict = (
        "The peak is above that, so we reject the null hypothesis"
        if t > threshold
        else "The peak is below that, so we cannot reject the null hypothesis"
    )
    return Problem(
        question=rf"""
            A record has $N = {N}$ samples. The null hypothesis is that it is white Gaussian noise
            of variance {variance}. You search bins 1 to {B} of its DFT, which has no scaling, and
            the tallest has $|X[k]|^2 = {squared}$. Under the null hypothesis, one bin of the
            periodogram $|X[k]|^2/N$ exceeds $t$ times the noise's two-sided PSD with a probability
            of $e^{{-t}}$. Give three numbers:

            - the ratio $t$ of this peak of the periodogram to the PSD;
            - the union bound on its p-value, allowing for the search, in per cent;
            - the $t$ that the tallest bin must reach to be significant at the level
              $\alpha = {tex(per_cent / 100)}$, with the Bonferroni correction.
        """,
        answer=Vector([t, p, threshold], unit=["", "%", ""]),
        steps={
            "Compare the periodogram with the PSD of the noise.": rf"""
                $$P[k] = \frac{{|X[k]|^2}}{{N}} = \frac{{{squared}}}{{{N}}} = {tex(squared / N)}$$

                The PSD of white noise is its variance, at every frequency.

                $$t = \frac{{{tex(squared / N)}}}{{{variance}}} = {tex(t)}$$
            """,
            "Find the p-value, allowing for every bin that was searched.": rf"""
                The noise had $B = {B}$ tries at making such a peak. The union bound adds up their
                probabilities, which gives $Be^{{-t}}$. In per cent,

                $$100 \cdot {B} \cdot e^{{-{tex(t)}}} \approx {tex(p)}.$$
            """,
            "Find the corrected threshold.": rf"""
                The Bonferroni correction tests each bin at the level $\alpha/B$. Setting
                $e^{{-t}} = \alpha/B$ gives the threshold

                $$\ln\left(\frac{{{B}}}{{{tex(per_cent / 100)}}}\right) \approx {tex(threshold)}.$$

                {verdict}.
            """,
        },
        slips={
            "Your p-value and threshold are for one bin that was named beforehand. You picked the "
            "tallest of many, and must allow for them all.": [t, p / B, math.log(100 / per_cent)],
            "You have counted $N$ tries. Count only the bins that were searched, since the "
            "negative frequencies repeat them.": [t, p * N / B, math.log(100 * N / per_cent)],
            "Your threshold uses the logarithm to base 10. Undoing $e^{-t}$ takes the natural "
            "logarithm.": [t, p, math.log10(100 * B / per_cent)],
            "Your p-value is a fraction of 1. Give it in per cent.": [t, p / 100, threshold],
        },
        given={"N": N, "variance": variance, "B": B, "squared": squared, "alpha": per_cent / 100},
    )
