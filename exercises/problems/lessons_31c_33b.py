"""Pencil problems for lessons 31c to 33b: linear prediction, watermarks and tomography."""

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
    tex_sum,
)


@kind("The Levinson–Durbin recursion by hand", lesson="31c", book=["8.21"])
def levinson_durbin_by_hand(rng: RandomNumbers) -> Problem | None:
    k1 = Fraction(rng.choice([-1, 1]) * rng.choice([2, 3, 4, 5, 6, 7, 8]), 10)
    k2 = Fraction(rng.choice([-1, 1]) * rng.choice([20, 25, 40, 50, 60, 75, 80]), 100)
    r0 = 10 * rng.integer(2, 50)
    r1, Q1 = -k1 * r0, r0 * (1 - k1**2)
    D = -k2 * Q1
    r2, a1, Q2 = D - k1 * r1, k1 + k2 * k1, Q1 * (1 - k2**2)
    if Q1.denominator > 1 or r2.denominator > 1 or r2 == 0 or k1 == k2:
        return None
    if r0 < 2 * Q2:  # a gain below 3 dB would not survive the rounding of Q
        return None

    def results(first: Fraction, second: Fraction, Q: Fraction) -> list[float]:
        return [float(first), float(second), float(Q), 10 * math.log10(r0 / Q)]

    answer = results(a1, k2, Q2)
    return Problem(
        question=rf"""
            A frame of speech $x$ has the autocorrelation $r[0] = {r0}$, $r[1] = {r1}$ and
            $r[2] = {r2}$. A linear predictor of order 2 leaves the residual

            $$e[n] = x[n] + a_1x[n-1] + a_2x[n-2].$$

            Use the Levinson–Durbin recursion to find the predictor that leaves the least energy $Q$
            in the residual. The recursion starts from $a = (1)$ and $Q = r[0]$. To reach order $m$,
            it finds $D = \sum_{{i=0}}^{{m-1}} a_i\,r[m - i]$, and the reflection coefficient
            $\kappa = -D/Q$. Then it puts a zero on the end of $a = (a_0, a_1, \dots)$, and adds
            $\kappa$ times the reverse of that vector. This multiplies $Q$ by $1 - \kappa^2$.

            Give $a_1$, $a_2$, the final $Q$, and the prediction gain (the frame's energy over the
            residual's) in decibels.
        """,
        answer=Vector(answer, unit=["", "", "", "dB"]),
        steps={
            "Find the predictor of order 1, and its residual's energy.": rf"""
                For $m = 1$, $D$ is just $r[1]$.

                $$\kappa = -\frac{{{r1}}}{{{r0}}} = {tex(float(k1))}$$

                So $a = {tex([1, float(k1)])}$. Each order multiplies the energy by $1 - \kappa^2$:

                $$Q = {r0} \cdot (1 - {tex(float(abs(k1)))}^2) = {Q1}$$
            """,
            "Find the second reflection coefficient.": rf"""
                For $m = 2$, $D$ is $r[2] + a_1r[1]$. We divide it by the *new* energy.

                $$D = {r2} + {tex_product(float(k1), r1)} = {D}$$

                $$\kappa = -\frac{{{D}}}{{{Q1}}} = {tex(float(k2))}$$
            """,
            "Update the predictor.": rf"""
                Put a zero on the end of $a$, to get ${tex([1, float(k1), 0])}$. Then add $\kappa$
                times its reverse, ${tex([0, float(k1), 1])}$:

                $$a_1 = {tex(float(k1))} + {tex_product(float(k2), float(k1))}
                = {tex(float(a1))}$$

                $$a_2 = {tex(float(k2))}$$

                As a check, the first normal equation says that $r[1] + a_1r[0] + a_2r[1]$ is zero:

                $${r1} + {tex_products([float(a1), float(k2)], [r0, r1])} = 0$$
            """,
            "Find the residual's energy, and the prediction gain.": rf"""
                $$Q = {Q1} \cdot (1 - {tex(float(abs(k2)))}^2) = {tex(float(Q2))}$$

                The prediction gain compares the frame's energy, $r[0]$, with this:

                $$10\log_{{10}}({r0}/{tex(float(Q2))}) \approx {tex(answer[3])}\text{{ dB}}$$
            """,
        },
        slips={
            "Your $a_1$ is that of order 1. Raising the order changes the earlier coefficients "
            "too.": results(k1, k2, Q2),
            "Your coefficients have the wrong signs. Here they are those of the residual, which "
            "has plus signs, and not those of the guess.": results(-a1, -k2, Q2),
            "You have divided the second $D$ by $r[0]$. Divide it by the energy that order 1 "
            "leaves.": results(k1 * (1 - D / r0), -D / r0, Q1 * (1 - (D / r0) ** 2)),
            r"You have used $20\log_{10}$. A ratio of energies takes $10\log_{10}$.": (
                [*answer[:3], 2 * answer[3]]
            ),
        },
        given={"r": [r0, int(r1), int(r2)]},
    )


@kind("Reading a spread-spectrum watermark", lesson="32", book=["8.8"])
def read_a_spread_watermark(rng: RandomNumbers) -> Problem | None:
    chips = rng.shuffled([1, -1] * 4)
    bits, power = rng.shuffled([1, -1]), rng.integer(2, 6)
    terms = [rng.choice([-3, -2, -1, 1, 2, 3, 4, 5]) for _ in range(8)]
    products = [term * bits[n % 2] for n, term in enumerate(terms)]
    y = [each * chip for each, chip in zip(products, chips)]
    sums = [sum(products[0::2]), sum(products[1::2])]
    if min(sum(terms[0::2]), sum(terms[1::2])) < 3 or min(terms) > 0 or abs(sum(chips[::2])) == 4:
        return None
    energy = sum(each**2 for each in y)
    z = sum(terms) / math.sqrt(energy)
    t, single = (math.sqrt(2 * math.log(count * 10**power)) for count in (4, 1))
    return Problem(
        question=rf"""
            A message of two bits, each $+1$ or $-1$, is repeated along eight features of an image.
            The first bit has the even places, and the second has the odd ones. The watermark $w$ is
            the repeated message times the chips $c$. A detector measures the features $y$:

            {table([["$n$", *range(8)], ["$c[n]$", *chips], ["$y[n]$", *y]])}

            It reads each bit from the sign of its correlation, which is the inner product of $c$
            and $y$ over that bit's places. Then it rebuilds $w$ from those bits, and computes

            $$z = \frac{{\sum w[n]\,y[n]}}{{\sqrt{{\sum (w[n]\,y[n])^2}}}}.$$

            For an unmarked image and any one *fixed* message, the probability that $z$ exceeds $t$
            is at most $e^{{-t^2/2}}$.

            Give the two bits' correlations, then $z$, and then the threshold $t$ for which the
            union bound on this detector's probability of a false alarm is $10^{{{-power}}}$.
        """,
        answer=Vector([*sums, z, t]),
        steps={
            "Multiply by the chips, and add up each bit's places.": f"""
                Since $c[n]^2 = 1$, multiplying by the chips turns the watermark back into the
                message. The products are ${tex(products)}$. The even and the odd places give

                $${tex_sum(products[0::2])} = {sums[0]}$$

                $${tex_sum(products[1::2])} = {sums[1]}$$

                So the detector reads the bits ${bits[0]:+}$ and ${bits[1]:+}$.
            """,
            "Work out the test statistic.": rf"""
                The numerator is each bit times its correlation, so both count as positive. And
                $w[n]^2 = 1$, so the denominator needs only the squares of the features:

                $${tex_sum(each**2 for each in y)} = {energy}$$

                $$z = \frac{{{abs(sums[0])} + {abs(sums[1])}}}{{\sqrt{{{energy}}}}}
                \approx {tex(z)}$$
            """,
            "Set the threshold, allowing for every message that could be read.": rf"""
                The detector picks the best of $2^2 = 4$ messages, and any of them could pass by
                luck. So we need $4\,e^{{-t^2/2}} = 10^{{{-power}}}$. Taking logarithms gives

                $$t = \sqrt{{2\ln(4 \cdot 10^{{{power}}})}} \approx {tex(t)}$$

                Our $z$ is below this, so the detector must not claim to have found a watermark.
                Eight features are too few, since $z$ grows only as the square root of their number.
            """,
        },
        slips={
            "Your threshold is for one fixed message. The detector chooses the best of all the "
            "messages, so their probabilities must be added.": [*sums, z, single],
            "Your numerator adds the correlations with their signs. The watermark $w$ holds the "
            "bits too, so multiply each correlation by its bit.": (
                [*sums, sum(sums) / math.sqrt(energy), t]
            ),
            "You have used logarithms to base 10. To undo a power of $e$, take the natural "
            "logarithm.": [*sums, z, t / math.sqrt(math.log(10))],
        },
        given={"chips": chips, "y": y, "power": power},
    )


@kind("Two projections, their slices and back-projection", lesson="33b", book=["8.30.1"])
def slices_and_back_projection(rng: RandomNumbers) -> Problem | None:
    # Adding up an image that exists makes sure that the two projections agree.
    image = [rng.integers(0, 5, 4) for _ in range(4)]
    columns, rows = [sum(each) for each in zip(*image)], [sum(each) for each in image]
    n1, n2 = rng.sample(range(4), 2)
    P, R = (
        [sum(p[t] * (-1j) ** (k * t) for t in range(4)) for k in range(4)] for p in (columns, rows)
    )
    if 0 in (P[1].real, P[1].imag, P[2], R[1].real, R[1].imag, R[2]) or P[1] == R[1]:
        return None

    def terms(spectrum: list[complex], t: int, last: float = 0.25) -> list[complex]:
        return [spectrum[k] * gain * 1j ** (k * t) for k, gain in [(1, 0.25), (2, 0.5), (3, last)]]

    def filtered(spectrum: list[complex], t: int, last: float = 0.25) -> complex:
        return sum(terms(spectrum, t, last)) / 4

    across, down = filtered(P, n2), filtered(R, n1)
    if 0 in (across, down, across + down):  # these are multiples of 1/16, so they are exact
        return None
    pixel = math.pi / 2 * (across + down)
    unsigned = math.pi / 2 * (filtered(P, n2, 0.75) + filtered(R, n1, 0.75))
    crossed = math.pi / 2 * (filtered(P, n1) + filtered(R, n2))
    return Problem(
        question=rf"""
            A scanner takes $K = 2$ projections of an image $x[n_1, n_2]$ of 4 by 4 pixels. Here
            $n_1$ is the row and $n_2$ the column, each counted from 0. The sums of the columns are
            ${tex(columns)}$, and the sums of the rows are ${tex(rows)}$.

            First give the bins $X[0, 1]$ and $X[1, 0]$ of the image's 2-D DFT, which has the
            factors $e^{{-j2\pi(k_1n_1 + k_2n_2)/4}}$ and no scaling.

            Then give the value that filtered back-projection finds for the pixel $x[{n1}, {n2}]$.
            Filter each projection with a 4-point DFT and its inverse, with no padding. Use the
            ramp filter $|f|$, where $f$ is a bin's signed frequency in cycles per sample. Multiply
            the sum of the back-projections by $\pi/K$.
        """,
        answer=Vector([P[1], R[1], pixel], rectangular=True),
        steps={
            "Take the DFT of each projection, and say which slice it is.": f"""
                By the projection-slice theorem, the DFT of the column sums is the slice
                $X[0, k]$, since those bins add up each column before they transform across. Bin 1
                has the factors $1, -j, -1, j$, and bin 2 has $1, -1, 1, -1$:

                $$X[0, 1] = {tex_sum(columns[t] * (-1j) ** t for t in range(4))} = {tex(P[1])}$$

                $$X[0, 2] = {tex_sum(columns[t] * (-1) ** t for t in range(4))} = {tex(P[2])}$$

                In the same way, the DFT of the row sums is the slice $X[k, 0]$:

                $$X[1, 0] = {tex_sum(rows[t] * (-1j) ** t for t in range(4))} = {tex(R[1])}$$

                $$X[2, 0] = {tex_sum(rows[t] * (-1) ** t for t in range(4))} = {tex(R[2])}$$

                Bin 0 is the total, on which the two slices must agree, and bin 3 is the conjugate
                of bin 1. So the slices are

                $${tex(P)}$$

                $${tex(R)}$$
            """,
            "Multiply each slice by the ramp filter.": rf"""
                Bin 3 has the frequency $-\tfrac14$, so the gains are $(0,\ 0.25,\ 0.5,\ 0.25)$. The
                two slices become

                $${tex([0, P[1] / 4, P[2] / 2, P[3] / 4])}$$

                $${tex([0, R[1] / 4, R[2] / 2, R[3] / 4])}$$
            """,
            "Find each filtered projection on the ray through the pixel.": rf"""
                On ray $t$, the inverse DFT multiplies bin $k$ by $j^{{kt}}$, adds, and divides
                by 4. The pixel is in column {n2}, so the first projection needs $t = {n2}$:

                $$\tfrac{{1}}{{4}}\left[{tex_sum(terms(P, n2))}\right] = {tex(across)}$$

                It is in row {n1}, so the second needs $t = {n1}$:

                $$\tfrac{{1}}{{4}}\left[{tex_sum(terms(R, n1))}\right] = {tex(down)}$$
            """,
            "Add the two back-projections, and scale the sum.": rf"""
                $$\frac{{\pi}}{{2}} \cdot ({tex_sum([across, down])}) \approx {tex(pixel)}$$

                This is only a rough estimate, and can even be negative. Two slices hold just 7 of
                the 16 bins, and with no padding the ramp filter removes the image's mean.
            """,
        },
        slips={
            "Your two bins have changed places. The column sums vary with $n_2$, so their DFT "
            "runs along $k_2$.": [R[1], P[1], pixel],
            r"You have given bin 3 the gain $\tfrac34$. It is a negative frequency, and the ramp "
            "filter takes its magnitude.": [P[1], R[1], unsigned],
            "You have exchanged the pixel's row and column. The column sums go with $n_2$.": (
                [P[1], R[1], crossed]
            ),
            "You have back-projected the sums as they are, which blurs the image. Filter them "
            "first.": [P[1], R[1], math.pi / 2 * (columns[n2] + rows[n1])],
        },
        given={"columns": columns, "rows": rows, "pixel": [n1, n2]},
    )
