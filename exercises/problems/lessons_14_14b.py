"""Pencil problems for lessons 14 and 14b: filtering and enhancing images."""

import math

from dftlib.problems import Problem, RandomNumbers, Vector, kind, table, tex, tex_result, tex_sum

RIGHT_TRIANGLES = [(3, 4, 5), (6, 8, 10), (5, 12, 13), (9, 12, 15), (8, 15, 17), (12, 16, 20)]


def _signed(k: int, N: int) -> int:
    return k - N if 2 * k > N else k


@kind("A filter's gain at one bin", lesson="14", book=["5.3", "5.3.5"])
def filter_gains_at_a_bin(rng: RandomNumbers) -> Problem | None:
    N1, N2 = rng.sample([100, 200, 300, 400, 500], 2)
    *legs, hundredths = rng.choice(RIGHT_TRIANGLES)  # of a cycle per pixel
    down, across = rng.shuffled(legs)
    down, across = rng.choice([(-down, across), (down, -across)])
    widths = rng.sample([4, 5, 6, 8, 10, 12, 15, 16, 20, 25], 2)
    if any(
        width == hundredths or not hundredths <= 2 * width <= 4 * hundredths for width in widths
    ):
        return None
    p = rng.integer(2, 3)
    sigma, cutoff = (width / 100 for width in widths)
    signed1, signed2 = down * N1 // 100, across * N2 // 100
    k1, k2 = signed1 % N1, signed2 % N2
    f1, f2 = down / 100, across / 100
    name, k, N = ("k_1", k1, N1) if down < 0 else ("k_2", k2, N2)

    def results(rho: float) -> list[float]:
        gaussian = math.exp(-(rho**2) / (2 * sigma**2))
        return [rho, gaussian, 1 / math.sqrt(1 + (cutoff / rho) ** (2 * p))]

    rho, gaussian, butterworth = results(hundredths / 100)
    exponent, term = rho**2 / (2 * sigma**2), (cutoff / rho) ** (2 * p)
    side = "above" if hundredths > widths[1] else "below"
    return Problem(
        question=rf"""
            An image has {N1} rows and {N2} columns. Its DFT is indexed from 0 and is not centred,
            with $k_1$ counting down and $k_2$ across. A Gaussian low-pass filter and a Butterworth
            high-pass filter have the frequency responses

            $$H_\text{{low}} = e^{{-\rho^2/(2\sigma^2)}},$$

            $$H_\text{{high}} = \frac{{1}}{{\sqrt{{1 + (\rho_c/\rho)^{{2p}}}}}}.$$

            Here $\sigma = {tex(sigma)}$ and $\rho_c = {tex(cutoff)}$, in cycles per pixel, and the
            order is $p = {p}$. For bin $[{k1}, {k2}]$, give the radial frequency $\rho$ in cycles
            per pixel, then the Gaussian filter's gain, and then the Butterworth filter's gain.
        """,
        answer=Vector([rho, gaussian, butterworth], unit=["cycles per pixel", "", ""]),
        steps={
            "Find the bin's signed frequencies and its radial frequency.": rf"""
                An index in the upper half of its range stands for a negative frequency. Here that
                is ${name}$, so we subtract {N} from it: ${k} - {N} = {k - N}$. Then we divide the
                first index by the number of rows, and the second by the number of columns.

                $$f_1 = {signed1}/{N1} = {tex(f1)}$$

                $$f_2 = {signed2}/{N2} = {tex(f2)}$$

                $$\rho = \sqrt{{{tex(f1, brackets=True)}^2 + {tex(f2, brackets=True)}^2}}
                = {tex(rho)}$$
            """,
            "Find the Gaussian filter's gain.": rf"""
                $$\frac{{\rho^2}}{{2\sigma^2}} = \frac{{{tex(rho)}^2}}{{2 \cdot {tex(sigma)}^2}}
                {tex_result(exponent)}$$

                $$H_\text{{low}} \approx e^{{-{tex(exponent)}}} \approx {tex(gaussian)}$$
            """,
            "Find the Butterworth filter's gain.": rf"""
                $$(\rho_c/\rho)^{{2p}} = ({tex(cutoff)}/{tex(rho)})^{{{2 * p}}} {tex_result(term)}$$

                $$H_\text{{high}} \approx \frac{{1}}{{\sqrt{{1 + {tex(term)}}}}}
                \approx {tex(butterworth)}$$

                As a check, the bin lies {side} the cut-off, so a high-pass filter must give it a
                gain {side} 0.707.
            """,
        },
        slips={
            "You have divided the indices as they stand. An index in the upper half of its range "
            "stands for a negative frequency, so find the signed index first.": results(
                math.hypot(k1 / N1, k2 / N2)
            ),
            "You have exchanged the sides. Divide $k_1$ by the number of rows, and $k_2$ by the "
            "number of columns.": results(math.hypot(signed1 / N2, signed2 / N1)),
            "Your Butterworth gain is the square of the right one. Take the square root in the "
            "denominator.": [rho, gaussian, butterworth**2],
        },
        given={"N1": N1, "N2": N2, "k1": k1, "k2": k2, "sigma": sigma, "cutoff": cutoff, "p": p},
    )


@kind("The MSE and PSNR of an ideal filter", lesson="14", book=["5.3"])
def ideal_filter_psnr(rng: RandomNumbers) -> Problem | None:
    tenths = rng.integer(3, 4)  # the cut-off, on which no bin lies
    places = [(k1, k2) for k1 in (1, 2, 3) for k2 in (0, 1, 2, 3, 5, 6, 7)]
    squares = {(k1, k2): k1**2 + _signed(k2, 8) ** 2 for k1, k2 in places}
    is_passed = {place: 100 * squares[place] < 64 * tenths**2 for place in places}
    passed = rng.sample([place for place in places if is_passed[place]], 2)
    stopped = sorted(rng.sample([place for place in places if not is_passed[place]], 2))
    if sum(k2 > 4 for _, k2 in passed) != 1:  # one bin passes only by its signed frequency
        return None
    bins = sorted(passed + stopped)
    parts = {place: (rng.nonzero(9), rng.nonzero(9)) for place in bins}
    values = [complex(*parts[place]) for place in bins]
    powers = {place: real**2 + imaginary**2 for place, (real, imaginary) in parts.items()}
    mean, cutoff = rng.integer(110, 145), tenths / 10

    def results(mse: float) -> list[float]:
        return [mean, mse, 10 * math.log10(255**2 / mse)]

    mse = 2 * sum(powers[place] for place in stopped)
    psnr = results(mse)[2]
    names = [f"$[{k1}, {k2}]$" for k1, k2 in bins]
    spectrum: list[list[object]] = [["Bin", "$[0, 0]$", *names], ["$X/64$", mean, *values]]
    gains = [["Bin", "Signed indices", r"$\rho$", "Gain"]]
    for name, (k1, k2) in zip(names, bins):
        rho = rf"$\sqrt{{{squares[k1, k2]}}}/8 {tex_result(math.sqrt(squares[k1, k2]) / 8)}$"
        gains.append([name, f"${k1}, {_signed(k2, 8)}$", rho, f"${int(is_passed[k1, k2])}$"])
    squared_parts = " + ".join(f"{abs(part)}^2" for place in stopped for part in parts[place])
    unsigned_mse = 2 * sum(powers[place] for place in bins if place in stopped or place[1] > 4)
    return Problem(
        question=rf"""
            A real image of $8 \times 8$ pixels has the DFT $X$, which is unscaled, indexed from 0
            and not centred. The table gives $X/64$ for five bins. Apart from these and their
            conjugate-symmetric bins, every bin is 0.

            {table(spectrum)}

            The image goes through an ideal low-pass filter, which keeps the bins whose radial
            frequency is below {tex(cutoff)} cycles per pixel. Give the mean of the output's pixels,
            then its MSE against the original, and then its PSNR in decibels, for a peak of 255.
        """,
        answer=Vector(results(mse), unit=["", "", "dB"]),
        steps={
            "Decide which bins the filter passes, and find the output's mean.": rf"""
                An index above 4 stands for a negative frequency, so we subtract 8 from it. The
                radial frequency $\rho$ is the distance from DC, in bins, divided by 8.

                {table(gains)}

                A low-pass filter keeps DC, so the mean is still $X[0, 0]/64 = {mean}$.
            """,
            "Find the MSE from the stopband, by Parseval's theorem.": rf"""
                The output's spectrum $Y$ is $X$ in the passband, and 0 in the stopband. So the
                error's spectrum $Y - X$ is 0 in the passband, and $-X$ in the stopband.
                Parseval's theorem divides by the 64 pixels, and taking the mean divides by 64
                again:

                $$\text{{MSE}} = \frac{{1}}{{64^2}}\sum_\text{{stopband}} |X|^2
                = \sum_\text{{stopband}} |X/64|^2.$$

                Each of the two bins with a gain of 0 has a conjugate-symmetric bin of the same
                magnitude, which is removed too. So each counts twice.

                $$\text{{MSE}} = 2 \cdot ({squared_parts}) = {mse}$$
            """,
            "Turn the MSE into a PSNR.": rf"""
                $$\text{{PSNR}} = 10\log_{{10}}\frac{{255^2}}{{{mse}}}
                \approx {tex(psnr)} \text{{ dB}}$$

                A typical pixel is out by $\sqrt{{{mse}}} {tex_result(math.sqrt(mse))}$ grey levels.
            """,
        },
        slips={
            "You have left out the conjugate-symmetric bins. The filter removes those too, so each "
            "bin of the table that it stops counts twice.": results(mse / 2),
            "You have removed a bin whose second index is above 4, although it is in the passband. "
            "Such an index stands for a negative frequency.": results(unsigned_mse),
            "You have found the sum of the squared errors. The MSE is their mean, over the 64 "
            "pixels.": results(64 * mse),
            "Your PSNR has the peak in place of its square. The MSE is a square, so it must be "
            "compared with a square.": [mean, mse, 10 * math.log10(255 / mse)],
        },
        given={"mean": mean, "bins": bins, "values": values, "cutoff": cutoff},
    )


@kind("An inverse Gaussian filter with a cap", lesson="14", book=["5.3.1"], optional=True)
def capped_inverse_gaussian(rng: RandomNumbers) -> Problem:
    sigma, cap = rng.integer(8, 15) / 100, rng.choice([4, 5, 6, 8, 10, 12, 15, 20])
    # As multiples of sigma. Every cap begins between the two.
    near, far = rng.choice([1.2, 1.4, 1.5, 1.6]), rng.choice([2.6, 2.8, 3.0, 3.2])
    low, high = near * sigma, far * sigma
    start = sigma * math.sqrt(2 * math.log(cap))
    gain, blur = math.exp(near**2 / 2), math.exp(-(far**2) / 2)
    return Problem(
        question=rf"""
            A lens blurs an image with the frequency response $e^{{-\rho^2/(2\sigma^2)}}$, where
            $\rho$ is the radial frequency and $\sigma = {tex(sigma)}$. All frequencies are in
            cycles per pixel. The blurred image goes through the inverse Gaussian filter for this
            lens, with a cap: any gain above {cap} is replaced by {cap}. Give, in this order:

            - the radial frequency at which the cap begins;
            - the gain of the filter alone at $\rho = {tex(low)}$;
            - the gain of the lens and the filter together at $\rho = {tex(high)}$.
        """,
        answer=Vector([start, gain, cap * blur], unit=["cycles per pixel", "", ""]),
        steps={
            "Write down the filter's gain, and find where it reaches the cap.": rf"""
                The filter divides by the lens's gain, so below the cap
                $H = e^{{+\rho^2/(2\sigma^2)}}$. Set this equal to the cap, and take the natural
                logarithm of both sides.

                $$\frac{{\rho^2}}{{2\sigma^2}} = \ln {cap}$$

                $$\rho = {tex(sigma)} \cdot \sqrt{{2\ln {cap}}} \approx {tex(start)}$$
            """,
            "Find the filter's gain at the lower frequency.": rf"""
                The cap has not yet begun at {tex(low)}, where
                $\rho/\sigma = {tex(low)}/{tex(sigma)} = {tex(near)}$.

                $$H = e^{{{tex(near)}^2/2}} \approx {tex(gain)}$$

                This undoes the blur exactly.
            """,
            "Multiply the two gains at the higher frequency.": rf"""
                At {tex(high)} the filter's gain is the cap, {cap}. Here
                $\rho/\sigma = {tex(high)}/{tex(sigma)} = {tex(far)}$, so the lens has the gain

                $$e^{{-{tex(far)}^2/2}} \approx {tex(blur)}.$$

                Two filters in a row multiply their gains:

                $${cap} \cdot {tex(blur)} \approx {tex(cap * blur)}.$$

                So this frequency stays weakened. In return, its noise is multiplied by {cap}, and
                not by about {round(1 / blur)}.
            """,
        },
        slips={
            "You have undone the blur completely at the higher frequency. The filter's gain there "
            "is only the cap.": [start, gain, 1],
            "You have taken a logarithm to base 10. It is the natural logarithm that undoes a "
            "power of $e$.": [sigma * math.sqrt(2 * math.log10(cap)), gain, cap * blur],
            "Your second number is the gain of the lens. The filter must undo that, so its "
            "exponent is positive.": [start, 1 / gain, cap * blur],
        },
        given={"sigma": sigma, "cap": cap, "low": low, "high": high},
    )


@kind("Range compression of a spectrum", lesson="14b", book=["5.3.4"])
def range_compression_greys(rng: RandomNumbers) -> Problem:
    largest, grey = 1000 * rng.integer(5, 90), rng.integer(20, 35)
    *legs, small = rng.choice(RIGHT_TRIANGLES)
    real, imaginary = rng.shuffled(legs)
    weak = complex(rng.nonzero(1) * real, rng.nonzero(1) * imaginary)
    large = 50 * rng.integer(3, 19)
    c = 255 / math.log10(1 + largest)
    greys = [c * math.log10(1 + large), c * math.log10(1 + small)]
    magnitude = 10 ** (grey / c) - 1
    c_without_one = 255 / math.log10(largest)
    return Problem(
        question=rf"""
            A spectrum $X$ is drawn with range compression, $V = c\,\log_{{10}}(1 + |X|)$. The
            constant $c$ is chosen so that the largest magnitude, which is {largest:,}, is drawn as
            white, $V = 255$. Give $V$ for a bin with $X = {-large}$, then $V$ for a bin with
            $X = {tex(weak)}$, and then the magnitude of a bin that is drawn with $V = {grey}$. Do
            not round to integers.
        """,
        answer=Vector([*greys, magnitude]),
        steps={
            "Find the constant from the largest magnitude.": rf"""
                The largest magnitude must give $V = 255$.

                $$c = \frac{{255}}{{\log_{{10}}(1 + {largest})}} \approx {tex(c)}$$
            """,
            "Compress the magnitudes of the two bins.": rf"""
                Only the magnitudes count. They are {large} and
                $\sqrt{{{real}^2 + {imaginary}^2}} = {small}$.

                $$V \approx {tex(c)} \cdot \log_{{10}}(1 + {large}) \approx {tex(greys[0])}$$

                $$V \approx {tex(c)} \cdot \log_{{10}}(1 + {small}) \approx {tex(greys[1])}$$

                Without the logarithm, the second bin would be drawn as
                $255 \cdot {small}/{largest} {tex_result(255 * small / largest)}$, which looks
                black.
            """,
            "Solve the formula for the magnitude.": rf"""
                Divide by $c$, undo the logarithm with a power of 10, and subtract the 1.

                $$|X| = 10^{{V/c}} - 1$$

                $$|X| \approx 10^{{{grey}/{tex(c)}}} - 1 \approx {tex(magnitude)}$$
            """,
        },
        slips={
            "You have left out the 1 that is added to each magnitude. It matters for the weak "
            "bins.": [
                c_without_one * math.log10(large),
                c_without_one * math.log10(small),
                10 ** (grey / c_without_one),
            ],
            "Your last number is $1 + |X|$. Subtract the 1 after you undo the logarithm.": [
                *greys,
                magnitude + 1,
            ],
            "You have used the squared magnitude of the complex bin. Take its square root before "
            "you add the 1.": [greys[0], c * math.log10(1 + small**2), magnitude],
        },
        given={"largest": largest, "bins": [-large, weak], "grey": grey},
    )


def _row_from_bins(dc: float, first: complex, second: float) -> list[float]:
    """The inverse DFT of a real row of four pixels, from its bins 0, 1 and 2."""
    return [(dc + 2 * (first * 1j**n).real + second * (-1) ** n) / 4 for n in range(4)]


@kind("The root filter on four pixels", lesson="14b", book=["5.3.2"], optional=True)
def root_filter_of_a_row(rng: RandomNumbers) -> Problem:
    root0, root1, root2 = rng.integer(15, 24), rng.choice([5, 10]), rng.integer(2, 8)
    real, imaginary = (rng.nonzero(1) * part * root1 // 5 for part in rng.shuffled([3, 4]))
    Y1 = complex(real, imaginary)
    X = [root0**2, root1 * Y1, -(root2**2), root1 * Y1.conjugate()]
    y = _row_from_bins(root0, Y1, -root2)
    after, before = root0**2 + 2 * root1**2 + root2**2, root0**4 + 2 * root1**4 + root2**4
    percent = 100 * after / before
    pairs = [2 * real, -2 * imaginary, -2 * real, 2 * imaginary]
    pixels = "\n\n".join(
        rf"$$y[{n}] = ({tex_sum([root0, pairs[n], -root2 * (-1) ** n])})/4 = {tex(y[n])}$$"
        for n in range(4)
    )
    return Problem(
        question=rf"""
            An image with one row of four pixels has the unscaled DFT

            $$X = {tex(X)}.$$

            It goes through the root filter with $\alpha = \frac12$, which raises each magnitude to
            the power $\alpha$. Give the output's pixels $y[0]$ to $y[3]$, and then the output's
            energy as a percentage of the input's.
        """,
        answer=Vector([*y, percent], unit=["", "", "", "", "%"]),
        steps={
            "Take the root of each magnitude, and keep each phase.": rf"""
                The magnitudes are {root0**2}, {root1**2}, {root2**2} and {root1**2}, and they
                become {root0}, {root1}, {root2} and {root1}. Dividing a bin by a positive number
                keeps its phase, so we divide each bin by the square root of its magnitude.

                $$Y[1] = ({tex(X[1])})/{root1} = {tex(Y1)}$$

                $$Y = {tex([root0, Y1, -root2, Y1.conjugate()])}$$
            """,
            "Take the inverse DFT.": rf"""
                Bins 1 and 3 are conjugates, so their terms add up to twice a real part:

                $$y[n] = \tfrac14\big(Y[0] + 2\,\text{{Re}}(j^n\,Y[1]) + (-1)^n\,Y[2]\big).$$

                For $n = 0$ to 3, the products $j^n\,Y[1]$ are

                $${tex([Y1 * 1j**n for n in range(4)])}.$$

                Twice the real part of each is the middle term below.

                {pixels}
            """,
            "Compare the energies, by Parseval's theorem.": rf"""
                Each energy is the sum of the squared magnitudes of the bins, divided by 4. The 4
                cancels in the ratio.

                $$\sum_k |Y[k]|^2 = {root0}^2 + 2 \cdot {root1}^2 + {root2}^2 = {after}$$

                $$\sum_k |X[k]|^2 = {root0**2}^2 + 2 \cdot {root1**2}^2 + {root2**2}^2 = {before}$$

                $$100 \cdot {after}/{before} {tex_result(percent)}\%$$

                The output is very faint, so its contrast must be stretched before it is shown.
            """,
        },
        slips={
            "You have lost the sign of bin 2. A negative bin has a phase of 180°, and the root "
            "filter keeps that.": [*_row_from_bins(root0, Y1, root2), percent],
            "You have thrown the phases away. The root filter changes only the magnitudes.": [
                *_row_from_bins(root0, root1, root2),
                percent,
            ],
            "Your pixels are four times too large. The inverse DFT divides by $N$.": [
                *(4 * pixel for pixel in y),
                percent,
            ],
            "Your $y[1]$ and $y[3]$ have changed places. The inverse DFT has a plus sign in its "
            "exponent.": [y[0], y[3], y[2], y[1], percent],
        },
        given={"X": X},
    )
