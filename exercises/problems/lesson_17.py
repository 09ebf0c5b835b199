"""Pencil problems for lesson 17: variances after a transform, the KLT, and zonal sampling."""

import math
from collections.abc import Sequence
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

WALSH = [[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -1, 1, -1]]


def _geometric_mean(values: Sequence[float]) -> float:
    return math.pow(math.prod(values), 1 / len(values))


@kind("Variances and the coding gain", lesson="17", book=["5.6", "5.7", "A.1"])
def variances_and_coding_gain(rng: RandomNumbers) -> Problem | None:
    variance = rng.integer(12, 30)
    # Covariances that fall ever more slowly always make a valid covariance matrix.
    falls = sorted(rng.sample(range(1, 7), 3), reverse=True)
    covariances = [variance - sum(falls[:distance]) for distance in (1, 2, 3)]
    if covariances[2] < 2 or (covariances[0] + covariances[2]) % 2:
        return None
    Sigma = [[[variance, *covariances][abs(m - n)] for n in range(4)] for m in range(4)]
    counts = [
        [sum(row[n] * row[n + distance] for n in range(4 - distance)) for distance in (1, 2, 3)]
        for row in WALSH
    ]
    terms = [[count * each for count, each in zip(row, covariances)] for row in counts]
    v = [variance + sum(row) // 2 for row in terms]
    counted_once = [variance + sum(row) / 4 for row in terms]
    g = _geometric_mean(v)
    gain = 10 * math.log10(variance / g)
    headings = ["Row $k$", "1 apart", "2 apart", "3 apart"]
    pairs = [[k, *row] for k, row in enumerate(counts)]
    lines = "\n\n".join(
        rf"$$\sigma_{k}^2 = {variance} + \tfrac12 \cdot ({tex_sum(terms[k])}) = {v[k]}$$"
        for k in range(4)
    )
    return Problem(
        question=rf"""
            A stationary image is cut into blocks of four pixels in a row. Each pixel has a mean of
            0 and a variance of {variance}. Pixels that are 1, 2 and 3 apart have the covariances
            {covariances[0]}, {covariances[1]} and {covariances[2]}. Each block $x$ becomes
            $X = Ax$, by the unitary Walsh–Hadamard matrix

            $$A = \frac12{tex(WALSH)}.$$

            Give the variances $\sigma_0^2$ to $\sigma_3^2$ of the coefficients, and then the coding
            gain in decibels.
        """,
        # The logarithm magnifies early rounding.
        answer=Vector([*v, gain], unit=["", "", "", "", "dB"], within=0.05),
        steps={
            "Write a coefficient's variance in terms of the covariances.": rf"""
                The pixels have the covariance matrix

                $$\Sigma = {tex(Sigma)}.$$

                The coefficients' variances are the diagonal of $A\Sigma A^T$:

                $$\sigma_k^2 = \sum_m\sum_n A[k, m]\,A[k, n]\,\Sigma[m, n].$$

                Each product $A[k, m]\,A[k, n]$ is $\pm\frac14$. The four terms with $m = n$ add up
                to the variance of a pixel. Each pair of different pixels occurs twice, so it adds
                half of its covariance if its two signs agree, and subtracts half if they differ.

                So at each distance we count the pairs that agree, less those that differ. For
                example, row 1 has the signs $(1, 1, -1, -1)$. Of its three pairs that are 1 apart,
                two agree and one differs, so the count is 1.

                {table([headings, *pairs])}
            """,
            "Find the four variances.": rf"""
                Multiply each count by the covariance at that distance.

                {lines}

                As a check, a unitary transform keeps the sum of the variances:
                ${tex_sum(v)} = 4 \cdot {variance}$.
            """,
            "Divide the arithmetic mean by the geometric mean.": rf"""
                The arithmetic mean is still {variance}. The geometric mean is

                $$({tex_product(*v)})^{{1/4}} {tex_result(g)}.$$

                $$G \approx {variance}/{tex(g)} \approx {tex(variance / g)}$$

                $$10\log_{{10}}G \approx {tex(gain)} \text{{ dB}}$$
            """,
        },
        slips={
            r"You have counted each pair of pixels once. The sum holds both $\Sigma[m, n]$ and "
            r"$\Sigma[n, m]$.": [
                *counted_once,
                10 * math.log10(variance / _geometric_mean(counted_once)),
            ],
            "Your coding gain is a plain ratio. Turn it into decibels.": [*v, variance / g],
            r"You have used $20\log_{10}$. Variances are squares already, so their ratio takes "
            r"$10\log_{10}$.": [*v, 2 * gain],
            r"Your variances are too large. The factor $\frac12$ in $A$ is applied twice, once on "
            r"each side of $\Sigma$.": [*(2 * each for each in v), gain],
        },
        given={"variance": variance, "covariances": covariances},
    )


@kind("The KLT of two pixels", lesson="17", book=["5.6", "A.2"])
def two_pixel_klt(rng: RandomNumbers) -> Problem:
    p, q = rng.shuffled(rng.choice([(1, 2), (1, 3), (2, 3), (3, 4)]))
    q *= rng.nonzero(1)
    energy = p**2 + q**2
    weight, small = rng.integer(1, 50 // energy), rng.integer(1, 9)
    a, b, c = small + weight * p**2, weight * p * q, small + weight * q**2
    large, norm = small + weight * energy, math.sqrt(energy)
    error = small / (a + c)
    return Problem(
        question=rf"""
            Blocks of two pixels have a mean of 0, and the covariance matrix

            $$\Sigma = {tex([[a, b], [b, c]])}.$$

            Its eigenvalues are the two solutions $\lambda$ of

            $$(\Sigma[0, 0] - \lambda)(\Sigma[1, 1] - \lambda) - \Sigma[0, 1]^2 = 0.$$

            Find the KLT. Give the variances of its two coefficients, largest first. Then give the
            two entries of the basis vector that has the larger variance, with an energy of 1 and a
            positive first entry. Last, give the basis restriction error $J_1$, for keeping one
            coefficient, as a fraction of the total variance.
        """,
        answer=Vector([large, small, p / norm, q / norm, error]),
        steps={
            "Find the eigenvalues of the covariance matrix.": rf"""
                The KLT's variances are the eigenvalues of $\Sigma$. Put its entries into the
                equation, multiply out, and factorise.

                $$({a} - \lambda)({c} - \lambda) - {tex(b, brackets=True)}^2 = 0$$

                $$\lambda^2 - {a + c}\lambda + {a * c - b * b} = 0$$

                $$(\lambda - {large})(\lambda - {small}) = 0$$

                So $\lambda_0 = {large}$ and $\lambda_1 = {small}$. They have the same sum as the
                pixels' variances, as they must.
            """,
            "Find the first eigenvector, and scale it.": rf"""
                The basis vector is the eigenvector $a = (a[0], a[1])$ for which
                $\Sigma a = \lambda_0a$. The top row of that equation says that

                $${a}\,a[0] {"+" if b > 0 else "-"} {abs(b)}\,a[1] = {large}\,a[0].$$

                So $a[1]/a[0] = ({large} - {a})/{tex(b, brackets=True)} = {tex(Fraction(q, p))}$.
                The vector ${tex([p, q])}$ has that ratio, and its energy is {energy}. We divide it
                by $\sqrt{{{energy}}}$:

                $$a \approx {tex([p / norm, q / norm])}.$$
            """,
            "Find the fraction of the variance that is dropped.": rf"""
                We keep the larger variance, and lose the smaller.

                $$J_1 = \frac{{{small}}}{{{large} + {small}}} {tex_result(error)}$$

                Dropping the weaker pixel instead would lose more:
                ${min(a, c)}/{a + c} {tex_result(min(a, c) / (a + c))}$.
            """,
        },
        slips={
            "Your eigenvector points the right way, but its energy is not 1. Divide it by its "
            "norm.": [large, small, p, q, error],
            "That eigenvector belongs to the smaller eigenvalue. Put the larger one into "
            r"$\Sigma a = \lambda a$.": [
                *(large, small),
                *(abs(q) / norm, -math.copysign(p, q) / norm),
                error,
            ],
            "Your last number is the share of the variance that is kept. The basis restriction "
            "error is the share that is lost.": [large, small, p / norm, q / norm, 1 - error],
        },
        given={"Sigma": [[a, b], [b, c]]},
    )


def _falling_variances(rng: RandomNumbers) -> list[int]:
    """Four different variances in tenths, largest first, with a mean of 1."""
    smaller = sorted(rng.sample(range(1, 10), 3), reverse=True)
    return [40 - sum(smaller), *smaller]


@kind(
    "Two zones in the separable model",
    lesson="17",
    book=["5.8", "5.11", "A.3", "A.7", "A.8"],
    optional=True,
)
def separable_model_zones(rng: RandomNumbers) -> Problem | None:
    down, across = _falling_variances(rng), _falling_variances(rng)
    # The variance of each coefficient, in hundredths.
    products = {(k1, k2): down[k1] * across[k2] for k1 in range(4) for k2 in range(4)}
    ranked = sorted(products, key=lambda place: -products[place])
    triangle, best = [place for place in products if sum(place) <= 2], ranked[:6]
    if products[ranked[5]] == products[ranked[6]] or len(set(best) - set(triangle)) != 1:
        return None
    (added,), (removed,) = set(best) - set(triangle), set(triangle) - set(best)
    if products[added] - products[removed] < 8:  # the two errors must be clearly different
        return None
    kept = [sum(products[place] for place in zone) / 100 for zone in (triangle, best)]
    errors = [100 * (16 - each) / 16 for each in kept]
    variances = [[products[k1, k2] / 100 for k2 in range(4)] for k1 in range(4)]
    given = {"down": [each / 10 for each in down], "across": [each / 10 for each in across]}
    gained, lost = tex(products[added] / 100), tex(products[removed] / 100)
    return Problem(
        question=rf"""
            An image with a variance of 1 follows the separable covariance model. It is cut into
            blocks of $4 \times 4$, and a unitary transform is applied to their columns and rows.
            In one dimension, the transform's coefficients 0 to 3 have the variances

            $$\sigma_\text{{down}}^2 = {tex(given["down"])},$$

            $$\sigma_\text{{across}}^2 = {tex(given["across"])}.$$

            A coder keeps six of the 16 coefficients $[k_1, k_2]$ of every block, where $k_1$ counts
            down and $k_2$ across. Give its mean squared error as a percentage of the image's
            variance, first for geometrical zonal sampling with the zone $k_1 + k_2 \le 2$, and then
            for maximum variance zonal sampling.
        """,
        answer=Vector(errors, unit="%"),
        steps={
            "Make the table of variances.": rf"""
                In the separable model, each 2-D variance is the product of two 1-D variances. Row
                $k_1$ of the table is $\sigma_\text{{down}}^2[k_1]$ times the list across.

                $$\sigma^2 = {tex(variances)}$$

                Each list adds up to 4, so the table adds up to $4 \cdot 4 = 16$.
            """,
            "Find the share of the variance that lies outside the triangle.": rf"""
                The triangle holds three entries of row 0, two of row 1, and one of row 2.

                $${tex_sum(products[place] / 100 for place in triangle)} = {tex(kept[0])}$$

                The transform is unitary, so the error is the variance that is dropped.

                $$100 \cdot (16 - {tex(kept[0])})/16 = {tex(errors[0])}\%$$
            """,
            "Do the same for the largest variances.": rf"""
                The six largest entries are those of the triangle, except that {gained}, at
                $[{added[0]}, {added[1]}]$, takes the place of {lost}, at
                $[{removed[0]}, {removed[1]}]$.

                $${tex(kept[0])} + {gained} - {lost} = {tex(kept[1])}$$

                $$100 \cdot (16 - {tex(kept[1])})/16 = {tex(errors[1])}\%$$

                No other zone of six loses less. But the triangle can be chosen without knowing the
                variances.
            """,
        },
        slips={
            "Those are the shares that the zones keep. The error is the share that they drop.": [
                100 - error for error in errors
            ],
            "You have divided the dropped variance by the kept variance. Divide it by the variance "
            "of the whole block.": [100 * (16 - each) / each for each in kept],
            "Those are fractions. Multiply them by 100 to get percentages.": [
                error / 100 for error in errors
            ],
        },
        given=given,
    )


@kind(
    "Residual correlation and scalar Wiener filtering",
    lesson="17",
    book=["5.6", "A.5", "A.6"],
    optional=True,
)
def scalar_wiener_of_two_pixels(rng: RandomNumbers) -> Problem | None:
    mean, b, noise = rng.integer(8, 20), rng.integer(5, 16), rng.integer(2, 6)
    left = rng.nonzero(1) * rng.integer(2, 4)  # the covariance that the transform leaves
    if b**2 + left**2 >= mean**2:
        return None
    a, c, v = mean + left, mean - left, [mean + b, mean - b]
    r = left**2

    def filtering(variances: Sequence[int]) -> list[float]:
        gains = [each / (each + noise) for each in variances]
        return [*gains, noise * sum(gains) / 2]

    w0, w1, mse = filtering(v)
    return Problem(
        question=rf"""
            Blocks of two pixels have a mean of 0 and the covariance matrix $\Sigma$. They are
            transformed by $X = Ax$, where

            $$\Sigma = {tex([[a, b], [b, c]])},$$

            $$A = \frac{{1}}{{\sqrt2}}{tex([[1, 1], [1, -1]])}.$$

            First give the residual correlation $r$: the sum of the squares of the entries off the
            diagonal of the coefficients' covariance matrix, divided by $N = 2$.

            Now white noise of variance {noise}, independent of the image, is added to the pixels.
            Each coefficient is multiplied by its scalar Wiener gain, and the block is transformed
            back. Give the gains $w_0$ and $w_1$, and then the mean squared error of a pixel.
        """,
        answer=Vector([r, w0, w1, mse]),
        steps={
            "Find the covariance matrix of the coefficients.": rf"""
                It is $\tilde\Sigma = A\Sigma A^T$. Take sums and differences of $\Sigma$ down, then
                across, and divide by 2.

                $${tex([[a, b], [b, c]])} \to {tex([[a + b, b + c], [a - b, b - c]])}
                \to {tex([[2 * v[0], 2 * left], [2 * left, 2 * v[1]]])}$$

                $$\tilde\Sigma = {tex([[v[0], left], [left, v[1]]])}$$
            """,
            "Find the residual correlation.": rf"""
                $$r = ({tex(left, brackets=True)}^2 + {tex(left, brackets=True)}^2)/2 = {r}$$

                For the pixels it was ${b}^2 = {b**2}$. It has not fallen to 0, because the pixels'
                variances differ, and so $A$ is not quite their KLT.
            """,
            "Find the Wiener gain of each coefficient.": rf"""
                A unitary transform leaves white noise white, so each coefficient has noise of
                variance $\sigma_v^2 = {noise}$. Its gain is
                $w_k = \sigma_k^2/(\sigma_k^2 + \sigma_v^2)$.

                $$w_0 = {v[0]}/({v[0]} + {noise}) {tex_result(w0)}$$

                $$w_1 = {v[1]}/({v[1]} + {noise}) {tex_result(w1)}$$
            """,
            "Average the errors that are left.": rf"""
                The error in coefficient $k$ is the signal that is lost, plus the noise that gets
                through. The gain's formula gives $(1 - w_k)\,\sigma_k^2 = w_k\sigma_v^2$, so

                $$\begin{{aligned}}
                (1 - w_k)^2\sigma_k^2 + w_k^2\sigma_v^2
                &= (1 - w_k)\,w_k\sigma_v^2 + w_k^2\sigma_v^2 \\
                &= w_k\sigma_v^2.
                \end{{aligned}}$$

                The inverse transform keeps energy, so the pixels have the same mean error.

                $$\text{{MSE}} \approx ({tex_products([w0, w1], [noise, noise])})/2
                \approx {tex(mse)}$$

                Without the filter it would be {noise}.
            """,
        },
        slips={
            "You have made the gains from the variances of the pixels. The gains multiply the "
            "coefficients, so they need the coefficients' variances.": [r, *filtering([a, c])],
            "Your residual correlation counts only one entry. There are two off the diagonal.": [
                r / 2,
                *(w0, w1, mse),
            ],
            "Your last number is the error of the whole block. Divide it between the two pixels.": [
                r,
                w0,
                w1,
                2 * mse,
            ],
            "Your error counts only the noise that gets through. A gain below 1 also loses part of "
            "the signal.": [r, w0, w1, noise * (w0**2 + w1**2) / 2],
        },
        given={"Sigma": [[a, b], [b, c]], "noise": noise},
    )
