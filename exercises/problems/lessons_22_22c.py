"""Pencil problems for lessons 22 to 22c: resampling, sampling lattices and wavelets."""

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


@kind("A spectrum after downsampling and upsampling", lesson="22", book=["8.1", "8.1.1"])
def spectrum_after_downsampling(rng: RandomNumbers) -> Problem | None:
    X1, X2, X3, X4, X5 = (complex(rng.nonzero(5), rng.nonzero(5)) for _ in range(5))
    # Three bins are moved a little, so that every family's total is a multiple of 3.
    X0, X6 = 3 * rng.integer(2, 6) + X4.real, 3 * rng.nonzero(2) + X2.real
    total = X1 + X5 + X3.conjugate()
    X1 -= complex(total.real % 3, total.imag % 3)
    half = [complex(X0), X1, X2, X3, X4, X5, complex(X6)]
    X, k = half + [each.conjugate() for each in half[5:0:-1]], rng.choice([7, 11])

    def results(bins: list[complex]) -> list[complex]:
        return [sum(bins[first::4]) / 3 for first in (0, 1, 2, 3)]

    Y = results(X)
    if not (all(Y) and X6 and X1.real and X1.imag and Y[1].real and Y[1].imag):
        return None
    lines = "\n\n".join(
        rf"$$Y[{i}] = \frac{{{tex_sum(X[i::4])}}}{{3}} = {tex(Y[i])}$$" for i in range(3)
    )
    return Problem(
        question=f"""
            A real signal $x$ has 12 samples. Here are the first seven bins of its DFT, which has no
            scaling.

            {table([["$k$", *range(7)], ["$X[k]$", *half]])}

            It is downsampled with no filter, to give the four samples $y[n] = x[3n]$. Then $y$ is
            upsampled by 3, by putting two zeros after each sample, to give a signal $v$ of 12
            samples. Let $Y$ be the 4-point DFT of $y$, and $V$ the 12-point DFT of $v$. Without
            finding any samples, give $Y[0]$, $Y[1]$, $Y[2]$ and $V[{k}]$, in that order.
        """,
        answer=Vector(Y),
        steps={
            "Find the missing bins that are needed, by conjugate symmetry.": f"""
                The signal is real, so $X[12 - k] = X^*[k]$.

                $$X[8] = X^*[4] = {tex(X[8])}$$

                $$X[9] = X^*[3] = {tex(X[9])}$$

                $$X[10] = X^*[2] = {tex(X[10])}$$
            """,
            "Average each family of aliases.": rf"""
                Downsampling by 3 cuts the spectrum into three blocks of four bins, and averages
                them: $Y[k] = \tfrac13 (X[k] + X[k + 4] + X[k + 8])$.

                {lines}

                As a check, $Y[0]$ and $Y[2]$ are real, as they must be for a real signal.
            """,
            "Repeat the short spectrum to find the bin after upsampling.": rf"""
                Upsampling writes the spectrum out three times, with no scaling, so
                $V[k] = Y[k \bmod 4]$. The signal $y$ is real too, so

                $$V[{k}] = Y[3] = Y^*[1] = {tex(Y[3])}.$$
            """,
        },
        slips={
            "You have added the aliases. The aliasing formula averages them, because the shorter "
            "signal has fewer samples to add up.": [3 * each for each in Y],
            "You have copied the missing bins without conjugating them.": results(
                half + half[5:0:-1]
            ),
            "Your last bin is 0. Inserting zeros among the samples repeats the spectrum, and "
            "does not pad it with zeros.": [*Y[:3], 0],
            "Your last bin is three times too large. The factor of 3 belongs to the filter of an "
            "interpolator, and upsampling alone has none.": [*Y[:3], 3 * Y[3]],
        },
        given={"half": half, "k": k},
    )


@kind("A tone through a rational resampler", lesson="22", book=["8.1", "8.1.1"])
def tone_through_a_rational_resampler(rng: RandomNumbers) -> Problem | None:
    divisor, M = 1000 * rng.choice([2, 3, 4, 5, 6, 8, 10, 12, 16]), rng.choice([2, 4, 5])
    old, new = M * divisor, 3 * divisor
    cutoff = min(old, new) // 2
    tone = 100 * rng.integer(2, cutoff // 100 - 1)
    images = [old - tone, old + tone]
    multiples = [(2 * each + new) // (2 * new) * new for each in images]
    aliases = [abs(each - multiple) for each, multiple in zip(images, multiples)]
    heard = sorted([tone, *aliases])
    if not all(multiples) or len({0, new // 2, *heard}) < 5:
        return None
    lines = "\n\n".join(
        f"$$|{each} - {multiple}| = {alias}$$"
        for each, multiple, alias in zip(images, multiples, aliases)
    )
    return Problem(
        question=f"""
            A converter changes the sampling rate from {old} Hz to {new} Hz. It upsamples by $L$,
            applies one ideal low-pass filter, and downsamples by $M$, where $L$ and $M$ are the
            smallest integers that will do. Its input is a real tone of {tone} Hz.

            First give the cut-off that the filter should have, to keep as wide a band as possible.
            Now suppose that the filter is left out. Give the frequencies of all the tones in the
            output, between 0 and its Nyquist frequency, from lowest to highest. All are in hertz.
        """,
        answer=Vector([cutoff, *heard], unit="Hz"),
        steps={
            "Find the two factors, and the rate between them.": rf"""
                Divide both rates by their greatest common divisor, {divisor}.

                $$\frac{{L}}{{M}} = \frac{{{new}}}{{{old}}} = \frac{{3}}{{{M}}}$$

                So $L = 3$ and $M = {M}$. The filter runs at $3 \cdot {old} = {3 * old}$ Hz.
            """,
            "Find the filter's cut-off.": rf"""
                It must remove the spectral images, which begin at the old Nyquist frequency. It
                must also remove whatever would alias, which begins at the new one. So it takes the
                lower of the two, which is half of the lower sampling rate:

                $$\frac{{{2 * cutoff}}}{{2}} = {cutoff}\text{{ Hz}}$$
            """,
            "List the spectral images that upsampling makes.": f"""
                Upsampling repeats the spectrum every {old} Hz, with its negative frequencies as
                well as its positive ones. Up to the Nyquist frequency of the high rate,
                {3 * old // 2} Hz, there are the tone itself and two spectral images.

                $${old} - {tone} = {images[0]}$$

                $${old} + {tone} = {images[1]}$$
            """,
            "Find the alias of each at the new rate.": f"""
                The tone itself is below {new // 2} Hz, so it stays at {tone} Hz. From each spectral
                image, subtract the nearest multiple of {new} Hz. The sign does not matter for a
                real tone.

                {lines}

                Both of these tones are false. With the filter in place, only the tone of {tone} Hz
                would come out.
            """,
        },
        slips={
            "Your cut-off is the higher of the two Nyquist frequencies. The filter has two jobs, "
            "and only the lower one does both.": [max(old, new) // 2, *heard],
            "Your cut-off is a sampling rate. It should be a Nyquist frequency, which is half of "
            "one.": [2 * cutoff, *heard],
            "Those are the tones before the downsampler. Any that is above the new Nyquist "
            "frequency aliases.": [cutoff, tone, *images],
            "One of your tones is still above the new Nyquist frequency. Subtract the *nearest* "
            "multiple of the new rate, and drop the sign.": [
                cutoff,
                *sorted(each % new for each in [tone, *images]),
            ],
        },
        given={"old": old, "new": new, "tone": tone},
    )


def _into_passband(
    a: int, b: int, c: int, d: int, f: list[Fraction]
) -> tuple[list[Fraction], list[int], list[Fraction]]:
    """Return the cycles along the steps (a, c) and (b, d), the nearest integers, and the offset."""
    cycles = [a * f[0] + c * f[1], b * f[0] + d * f[1]]
    l1, l2 = (round(each) for each in cycles)
    offset = [Fraction(top, a * d - b * c) for top in (d * l1 - c * l2, a * l2 - b * l1)]
    return cycles, [l1, l2], offset


@kind("The alias of a plane wave on a lattice", lesson="22b", book=["8.29", "8.29.2"])
def alias_on_a_lattice(rng: RandomNumbers) -> Problem | None:
    a, b, c, d = rng.integer(1, 3), rng.nonzero(3), rng.nonzero(3), rng.integer(1, 3)
    determinant = a * d - b * c
    J = abs(determinant)
    if J not in (4, 5, 8, 10) or b == c:
        return None
    exact = [Fraction(rng.nonzero(9), 20) for _ in range(2)]
    cycles, (l1, l2), offset = _into_passband(a, b, c, d, exact)
    left = [each - u for each, u in zip(exact, offset)]
    if not (l1 and l2 and all(offset)) or any(each.denominator <= 2 for each in cycles):
        return None
    if not all(0 < abs(each) < Fraction(1, 2) for each in left):
        return None
    f, u, alias = ([float(each) for each in pair] for pair in (exact, offset, left))
    remainders = [float(cycles[0] - l1), float(cycles[1] - l2)]
    by_rows = [each - u for each, u in zip(exact, _into_passband(a, c, b, d, exact)[2])]
    if by_rows == left:  # reading the matrix the wrong way must not earn the mark
        return None
    return Problem(
        question=rf"""
            The pixel $(m_1, m_2)$ of an image is $m_1$ down and $m_2$ across. The image is sampled,
            with no filter, on the lattice whose basis vectors, in that same order, are the columns
            of

            $$D = {tex([[a, b], [c, d]])}.$$

            It is then interpolated with the ideal filter that passes the frequencies which make
            less than half a cycle along each basis vector. The image was the plane wave
            $e^{{j2\pi(f_1m_1 + f_2m_2)}}$, with $(f_1, f_2) = {tex(f)}$ cycles per pixel.

            Give the downsampling factor $J$, and then the two parts of the frequency of the plane
            wave that comes out, each between $-\tfrac12$ and $\tfrac12$.
        """,
        answer=Vector([J, *alias], unit=["", "cycles per pixel", "cycles per pixel"]),
        steps={
            "Find the downsampling factor from the determinant.": f"""
                $$J = |{tex_product(a, d)} - {tex_product(b, c)}| = {J}$$

                So the lattice keeps one pixel in {J}, and each family of aliases has {J} members.
            """,
            "Count the cycles that the wave makes along each basis vector.": f"""
                The basis vectors are the columns, ${tex([a, c])}$ and ${tex([b, d])}$.

                $${tex_products([a, c], f)} = {tex(float(cycles[0]))}$$

                $${tex_products([b, d], f)} = {tex(float(cycles[1]))}$$

                Complete cycles change no kept pixel. To leave less than half a cycle along each,
                we must take away the nearest integers, $l_1 = {l1}$ and $l_2 = {l2}$.
            """,
            "Find the aliasing offset that makes those complete cycles.": rf"""
                Solve $D^T\mathbf u = \mathbf l$. If the entries of $D$, row by row, are $a$, $b$,
                $c$ and $d$, the equations are $au_1 + cu_2 = l_1$ and $bu_1 + du_2 = l_2$.
                Eliminate each unknown in turn.

                $$u_1 = \frac{{d\,l_1 - c\,l_2}}{{ad - bc}}
                = \frac{{{tex_product(d, l1)} - {tex_product(c, l2)}}}{{{determinant}}}
                = {tex(u[0])}$$

                $$u_2 = \frac{{a\,l_2 - b\,l_1}}{{ad - bc}}
                = \frac{{{tex_product(a, l2)} - {tex_product(b, l1)}}}{{{determinant}}}
                = {tex(u[1])}$$
            """,
            "Subtract the offset from the frequency.": f"""
                $$f_1 - u_1 = {tex_sum([f[0], -u[0]])} = {tex(alias[0])}$$

                $$f_2 - u_2 = {tex_sum([f[1], -u[1]])} = {tex(alias[1])}$$

                As a check, this frequency makes ${tex(remainders[0])}$ and ${tex(remainders[1])}$
                cycles along the two basis vectors, so the filter passes it.
            """,
        },
        slips={
            "You have used the rows of $D$ as the basis vectors. They are its columns, so the "
            "equations for the offset have the transpose of $D$.": [J, *by_rows],
            "Your last two numbers are the cycles that are left along the basis vectors. Turn "
            "them back into cycles per pixel, down and across.": [J, *remainders],
            "Your last two numbers are the aliasing offset. Subtract it from the wave's "
            "frequency.": [J, *u],
        },
        given={"D": [[a, b], [c, d]], "f": f},
    )


@kind("A Haar wavelet transform by hand", lesson="22c")
def haar_transform_by_hand(rng: RandomNumbers) -> Problem | None:
    x = rng.integers(0, 9, 8)
    sums, differences = [x], []
    for _ in range(3):
        pairs = list(zip(sums[-1][::2], sums[-1][1::2]))
        sums.append([first + second for first, second in pairs])
        differences.append([first - second for first, second in pairs])
    subbands = [(sums[3], 3), (differences[2], 3), (differences[1], 2), (differences[0], 1)]
    if not all(all(each) for each in differences):
        return None

    def scaled(divisor: float, order: int = 1) -> list[float]:
        return [each / divisor**level for values, level in subbands[::order] for each in values]

    def written(first: list[int], sign: str) -> str:
        return "(" + r",\ ".join(f"{p} {sign} {q}" for p, q in zip(first[::2], first[1::2])) + ")"

    answer = scaled(math.sqrt(2))
    total, last = sums[3][0], differences[2][0]
    energies = [sum(each**2 for each in values) / 2**level for values, level in subbands]
    return Problem(
        question=rf"""
            One level of the Haar filter bank turns a signal $x$ into approximation coefficients
            $a[n] = (x[2n] + x[2n+1])/\sqrt2$ and detail coefficients
            $d[n] = (x[2n] - x[2n+1])/\sqrt2$. Find the discrete wavelet transform, with three
            levels, of

            $$x = {tex(x)}.$$

            Give its eight coefficients: the last approximation first, and then the details from the
            coarsest level to the finest, each level in order of time.
        """,
        # Rounding at each level leaves a coefficient that is an integer slightly off.
        answer=Vector(answer, within=0.1),
        steps={
            "Split the signal into its first approximation and details.": rf"""
                Write $a_1$ and $d_1$ for the results of level 1, and so on. It is easiest to keep
                the divisor to one side until the end.

                $$\sqrt2\,a_1 = {written(x, "+")} = {tex(sums[1])}$$

                $$\sqrt2\,d_1 = {written(x, "-")} = {tex(differences[0])}$$
            """,
            "Split the approximation twice more.": rf"""
                The details are kept as they are. Each level brings one more factor of $\sqrt2$.

                $$2\,a_2 = {written(sums[1], "+")} = {tex(sums[2])}$$

                $$2\,d_2 = {written(sums[1], "-")} = {tex(differences[1])}$$

                $$2\sqrt2\,a_3 = {sums[2][0]} + {sums[2][1]} = {total}$$

                $$2\sqrt2\,d_3 = {sums[2][0]} - {sums[2][1]} = {last}$$
            """,
            "Scale each subband, and list them from coarsest to finest.": rf"""
                $$a_3 = \frac{{{total}}}{{2\sqrt2}} \approx {tex(answer[0])}$$

                $$d_3 = \frac{{{last}}}{{2\sqrt2}} \approx {tex(answer[1])}$$

                $$d_2 = {tex(answer[2:4])}$$

                $$d_1 \approx {tex(answer[4:])}$$

                As a check, the transform is orthonormal, so it keeps the energy. The squares of the
                samples add up to {sum(each**2 for each in x)}, and so do those of the four
                subbands: ${tex_sum(energies)} = {tex(sum(energies))}$.
            """,
        },
        slips={
            r"You have left out the divisions by $\sqrt2$.": scaled(1),
            r"You have divided by 2 at each level. Dividing by $\sqrt2$ is what keeps the "
            "energy.": scaled(2),
            r"You have divided every coefficient by $\sqrt2$ just once. Each level divides "
            "again.": [each / math.sqrt(2) for each in scaled(1)],
            "Your subbands run from the finest to the coarsest. Give them in the opposite "
            "order.": scaled(math.sqrt(2), -1),
        },
        given={"x": x},
    )
