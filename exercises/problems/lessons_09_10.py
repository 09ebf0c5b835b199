"""Pencil problems for lessons 9 to 10b: any length, Stockham's FFT, and the Hartley transform."""

import cmath
import math
from collections.abc import Sequence

from dftlib.problems import Matrix, Problem, RandomNumbers, Vector, kind, table, tex, tex_sum


def _power_of_two_from(n: int) -> int:
    return 1 << (n - 1).bit_length()


def _reduced(number: int, modulus: int) -> str:
    """Taking a remainder, written out."""
    return rf"{number} - {number // modulus} \cdot {modulus} = {number % modulus}"


@kind("Bluestein's chirp and padding", lesson="9", book=["3.14"])
def bluestein_chirp_and_padding(rng: RandomNumbers) -> Problem | None:
    N = rng.choice([11, 13, 17, 19, 23, 29, 31, 37, 41, 43])
    P = _power_of_two_from(2 * N - 1)
    ahead, behind = rng.sample(range(5, min(N, 20)), 2)
    low, high = ahead, P - behind
    r_low, r_high = ahead**2 % (2 * N), behind**2 % (2 * N)
    if min(ahead, behind) ** 2 < 2 * N or max(r_low, r_high) < N:  # the modulus must matter
        return None
    if r_high == high or r_low == low:  # an answer that repeats its index looks like a rule
        return None
    zeros = P - (2 * N - 1)
    return Problem(
        question=rf"""
            Bluestein's algorithm computes a DFT of $N = {N}$ points as

            $$X[k] = c[k]\sum_{{n=0}}^{{N-1}} x[n]\,c[n]\;c^*[k-n],$$

            for $k = 0, \dots, N - 1$, with the chirp $c[n] = e^{{-j\pi n^2/N}}$. The sum is done as
            a circular convolution of length $P$, where $P$ is the smallest power of two at which
            every lag $k - n$ has an index of its own. The kernel $c^*$ is stored at the indices 0
            to $P - 1$, with zeros at the indices that no lag needs.
            Each of the remaining entries can be written as $e^{{j\pi r/N}}$, for an integer $r$
            from 0 to $2N - 1$.

            Give, in this order: $P$, the number of zeros in the kernel, $r$ at index {low}, and
            $r$ at index {high}.
        """,
        answer=Vector([P, zeros, r_low, r_high], unit=["samples", "zeros", "", ""]),
        steps={
            "Count the lags, and find the length and the number of zeros.": rf"""
                Both $k$ and $n$ run from 0 to {N - 1}, so the lag runs from $-{N - 1}$ to {N - 1}.
                The number of lags is

                $$2N - 1 = 2 \cdot {N} - 1 = {2 * N - 1}.$$

                The next power of two is $P = {P}$. That leaves ${P} - {2 * N - 1} = {zeros}$ zeros.
            """,
            "Find the lag that each of the two indices holds.": rf"""
                A circular convolution looks up the lag $t$ at the index $t \bmod P$. So the
                positive lags are at the start, the negative lags are at the far end, and the zeros
                are in the middle. Index {low} holds the lag {ahead}. Index {high} holds the lag

                $$t = {high} - {P} = {-behind}.$$
            """,
            "Square each lag, and reduce the square.": rf"""
                Conjugating the chirp gives $c^*[t] = e^{{j\pi t^2/N}}$. Adding $2N$ to $t^2$ adds
                $2\pi$ to the phase, which changes nothing. So $r = t^2 \bmod 2N$, and the squares
                ${ahead}^2$ and $({-behind})^2$ give

                $$r = {_reduced(ahead**2, 2 * N)},$$

                $$r = {_reduced(behind**2, 2 * N)}.$$
            """,
        },
        slips={
            "You have reduced the squares modulo $N$. Adding $N$ to a square changes the chirp's "
            "sign, so the modulus must be $2N$.": [P, zeros, r_low % N, r_high % N],
            "You have used the chirp $c$ itself. The kernel is its conjugate, whose exponent has "
            "a plus sign.": [P, zeros, 2 * N - r_low, 2 * N - r_high],
            "You have taken the second index to be its own lag. The far end of the kernel holds "
            "the negative lags.": [P, zeros, r_low, high**2 % (2 * N)],
            "You have counted the zeros that pad the signal. The kernel has fewer, because it "
            "holds the negative lags too.": [P, P - N, r_low, r_high],
        },
        given={"N": N, "indices": [low, high]},
    )


@kind("Planning a zoom FFT", lesson="9", book=["3.14"])
def zoom_fft_sizes(rng: RandomNumbers) -> Problem | None:
    fs = rng.choice([360, 400, 500, 600, 800, 1000, 1200, 2000])
    N = 50 * rng.integer(6, 30)
    per_hertz = rng.choice([20, 50, 100])
    start, width = 5 * rng.integer(8, 30), rng.integer(2, 8)
    M = width * per_hertz + 1
    lags = N + M - 1
    P, padded = _power_of_two_from(lags), fs * per_hertz
    if _power_of_two_from(max(N, M)) == P:  # too short a convolution must show in the answer
        return None
    step, stop = 1 / per_hertz, start + width
    return Problem(
        question=rf"""
            A record of $N = {N}$ samples was taken at $f_s = {fs}$ Hz. You want its spectrum from
            {start} Hz to {stop} Hz, both included, in steps of {step} Hz. Call the number of these
            frequencies $M$. The chirp-z transform gives them all by one circular convolution, in
            which sample $n$ reaches output $k$ through the lag $k - n$. The convolution's length
            $P$ is the smallest power of two at which every lag has an index of its own. You could
            also get the same values by padding the record with zeros to $L$ samples, and taking
            one DFT.

            Give four numbers: first $M$, then how many different lags there are, then $P$, and
            last the smallest such $L$.
        """,
        answer=Vector([M, lags, P, padded], unit=["frequencies", "lags", "samples", "samples"]),
        steps={
            "Count the frequencies.": rf"""
                Both ends are included, so there is one more frequency than there are steps:

                $$M = \frac{{{stop} - {start}}}{{{step}}} + 1 = {M}.$$
            """,
            "Count the lags, and round up to a power of two.": rf"""
                The output $k$ runs from 0 to $M - 1$, and the sample $n$ from 0 to $N - 1$. So the
                lag $k - n$ runs from $-(N - 1)$ to $M - 1$, and the number of lags is

                $$N + M - 1 = {N} + {M} - 1 = {N + M - 1}.$$

                A lag is stored at its index modulo $P$, so $P$ must be at least that large. The
                next power of two is $P = {P}$.
            """,
            "Find the length of a DFT whose bins have the same spacing.": rf"""
                The bins of an $L$-point DFT are $f_s/L$ apart, so

                $$L = \frac{{{fs}}}{{{step}}} = {padded}.$$

                The band then starts exactly on a bin, number {start * per_hertz}. All but {M} of
                the bins would be thrown away. Both methods sample the same DTFT, so neither
                improves the frequency resolution.
            """,
        },
        slips={
            "You have counted the steps. With both ends included, there is one more frequency "
            "than that.": [M - 1, lags - 1, P, padded],
            "You have counted the lags of a whole DFT, which has $N$ outputs. Here $k$ takes $M$ "
            "values.": [M, 2 * N - 1, _power_of_two_from(2 * N - 1), padded],
            "Your $P$ holds the samples or the outputs, but it must hold all the lags.": (
                [M, lags, _power_of_two_from(max(N, M)), padded]
            ),
            "Your $L$ covers the frequencies only up to $f_s/2$. The bins of a DFT are spread "
            "over the whole of $f_s$.": [M, lags, P, padded // 2],
        },
        given={"N": N, "fs": fs, "start": start, "stop": stop, "step": step},
    )


@kind("The tables of Rader's algorithm", lesson="9", book=["3.15"])
def rader_tables(rng: RandomNumbers) -> Problem:
    N, g = 11, rng.choice([6, 7, 8])  # the powers of the other root, 2, are much easier
    x = rng.sample(range(1, 20), N)
    places = range(N - 1)
    bins = [pow(g, a, N) for a in places]
    samples = [bins[-b] for b in places]
    u = [x[n] for n in samples]
    last = max(bins[:4])  # the next power after it needs reducing
    return Problem(
        question=rf"""
            Rader's algorithm writes a DFT of the prime length $N = {N}$ as a circular convolution:

            $$X[g^a] = x[0] + \sum_{{b=0}}^{{N-2}} u[b]\;v[a-b].$$

            The indices of $X$ and $x$ are taken modulo $N$. The kernel is $v[m] = W_N^{{\,p}}$,
            where $p = g^m \bmod N$, and $u$ holds samples of $x$ in a new order. Use the primitive
            root $g = {g}$, and this signal:

            {table([["$n$", *range(N)], ["$x[n]$", *x]])}

            Give a table of two rows. In the first, list the bin numbers $g^a \bmod N$ for
            $a = 0, \dots, 9$. In the second, list the values $u[0], \dots, u[9]$.
        """,
        answer=Matrix([bins, u]),
        steps={
            "List the powers of the primitive root.": rf"""
                Start from 1. To get each power from the one before, multiply by {g} and keep the
                remainder modulo {N}. For example, after {last} comes
                ${last} \cdot {g} = {last * g}$, whose remainder is ${_reduced(last * g, N)}$.

                {table([["$a$", *places], ["bin $g^a$", *bins]])}

                As a check, each of 1 to 10 appears once.
            """,
            "Find the order of the samples, from the negative powers.": rf"""
                Suppose that $u[b]$ is sample $n$. In bin $k = g^a$, the DFT multiplies that sample
                by $W_N$ to the power $g^a\,n$. Rader's sum multiplies it by $v[a-b]$, which is
                $W_N$ to the power $g^a\,g^{{-b}}$. The two agree if $n = g^{{-b}}$.

                The powers repeat every 10 steps, so $g^{{-b}} = g^{{10-b}}$. Keep the 1 at the
                start, and read the other powers backwards:

                $$n = {tex(samples)}.$$

                As a check, $g$ times $g^{{-1}}$ is ${g} \cdot {samples[1]} = {g * samples[1]}$,
                which leaves the remainder 1.
            """,
            "Read the samples in that order.": rf"""
                Since $u[b] = x[g^{{-b}}]$, we take $x[1]$, then $x[{samples[1]}]$, then
                $x[{samples[2]}]$, and so on:

                $$u = {tex(u)}.$$

                Sample 0 is left out, because 0 is not a power of $g$. It is added to every bin.
            """,
        },
        slips={
            "You have listed the samples by the positive powers of $g$. A convolution needs the "
            "difference $a - b$, so they go by the negative powers.": [bins, [x[n] for n in bins]],
            "Your second row has the indices of the samples. Now look up the value of $x$ at each "
            "of them.": [bins, samples],
            "You have reversed the whole list of powers. Since $b = 0$ gives $g^0$, the first "
            "entry stays in its place.": [bins, [x[n] for n in reversed(bins)]],
        },
        given={"N": N, "g": g, "x": x},
    )


@kind("Two stages of Stockham's FFT", lesson="9b")
def stockham_stages(rng: RandomNumbers) -> Problem | None:
    x = rng.integers(1, 9, 8)
    sums = [x[c] + x[c + 4] for c in range(4)]
    differences = [x[c] - x[c + 4] for c in range(4)]
    if 0 in differences or sums[0] == sums[2] or sums[1] == sums[3]:
        return None
    even = [sums[:2], differences[:2]]

    def second_stage(twiddle: complex) -> list[list[complex]]:
        odd: list[Sequence[complex]] = [sums[2:], [twiddle * each for each in differences[2:]]]
        return [
            [even[k][c] + sign * odd[k][c] for c in range(2)] for sign in (1, -1) for k in range(2)
        ]

    result = second_stage(-1j)
    twiddled = [sums[2:], [-1j * each for each in differences[2:]]]
    return Problem(
        question=rf"""
            Stockham's FFT keeps its data as a table. When the table has $C$ columns, column $c$
            holds the unscaled DFT of the samples $x[c], x[c + C], x[c + 2C], \dots$, with bin $k$
            in row $k$. Rows and columns are numbered from 0. Each stage halves the number of
            columns. The table starts as the single row

            $$x = {tex(x)}.$$

            Carry out two stages, one at a time. Give the table after the second, which has 4 rows
            and 2 columns.
        """,
        answer=Matrix(result),
        steps={
            "Find the table after the first stage.": rf"""
                A stage joins column $c$ to column $c + C/2$ by radix-2 butterflies. Call the left
                half of the table $E$, and the right half $O$. At first $E = {tex(x[:4])}$ and
                $O = {tex(x[4:])}$. There is only row 0, whose twiddle is 1. So the new top row is
                $E + O$, and the new bottom row is $E - O$:

                $${tex([sums, differences])}.$$
            """,
            "Multiply the right half of the new table by its twiddles.": rf"""
                The next DFTs have 4 points, so row $k$ has the twiddle $W_4^k$. That is 1 for row
                0, and $-j$ for row 1. The left half, and the twiddled right half, are

                $$E = {tex(even)}, \qquad W_4^k\,O = {tex(twiddled)}.$$
            """,
            "Put the sums above the differences.": rf"""
                Rows 0 and 1 are $E + W_4^k\,O$, and rows 2 and 3 are $E - W_4^k\,O$:

                $${tex(result)}.$$

                As a check, the top of column 0 is the sum of the even-numbered samples,
                ${tex_sum(x[::2])} = {sum(x[::2])}$. No bit reversal was needed.
            """,
        },
        slips={
            "Your rows 1 and 3 have changed places. The twiddle $W_4$ is $-j$, not $j$.": (
                second_stage(1j)
            ),
            "You have left out the twiddle. Row $k$ of the right half is multiplied by $W_4^k$ "
            "before you add and subtract.": second_stage(1),
            "You have put each difference straight below its sum. All the sums go in the top "
            "half, so that the bins are in natural order.": [result[k] for k in (0, 2, 1, 3)],
        },
        given={"x": x},
    )


@kind("A 4-point Hartley transform, and a DFT bin from it", lesson="10", book=["3.13"])
def four_point_hartley(rng: RandomNumbers) -> Problem | None:
    x = [rng.nonzero(7) for _ in range(4)]
    a, b, c, d = x
    terms = [[a, b, c, d], [a, b, -c, -d], [a, -b, c, -d], [a, -b, -c, d]]
    H = [sum(each) for each in terms]
    if a == c or b == d or 0 in H:
        return None
    X1 = complex(a - c, d - b)
    sums = "\n\n".join(f"$$H[{k}] = {tex_sum(terms[k])} = {H[k]}$$" for k in range(4))
    return Problem(
        question=rf"""
            Starting from its definition, find the discrete Hartley transform (DHT)
            $H[0], H[1], H[2], H[3]$ of $x = {tex(x)}$, with no scaling. Then use $H$ to find bin
            $X[1]$ of the unscaled DFT of $x$. Give the four values of $H$, followed by $X[1]$.
        """,
        answer=Vector([*H, X1]),
        steps={
            "Write out the definition, and the values of cas that it needs.": r"""
                With $\operatorname{cas}\theta = \cos\theta + \sin\theta$, the DHT is

                $$H[k] = \sum_{n=0}^{3} x[n]\,\operatorname{cas}\frac{2\pi kn}{4}.$$

                At $0^\circ$, $90^\circ$, $180^\circ$ and $270^\circ$, cas is $1$, $1$, $-1$ and
                $-1$. Bin $k$ steps through those angles $k$ at a time.
            """,
            "Find the four Hartley bins.": f"""
                The basis vectors are $(1, 1, 1, 1)$, $(1, 1, -1, -1)$, $(1, -1, 1, -1)$ and
                $(1, -1, -1, 1)$. Take the inner product of $x$ with each.

                {sums}
            """,
            "Find the DFT bin from the even and odd parts of the DHT.": rf"""
                The even part of $H$ is the real part of $X$, and the odd part is minus the
                imaginary part. Here $H[-1]$ is $H[3]$, so

                $$\operatorname{{Re}}X[1] = \frac{{H[1] + H[3]}}{{2}}
                = \frac{{{tex_sum([H[1], H[3]])}}}{{2}} = {a - c},$$

                $$-\operatorname{{Im}}X[1] = \frac{{H[1] - H[3]}}{{2}}
                = \frac{{{tex_sum([H[1], -H[3]])}}}{{2}} = {b - d}.$$

                So $X[1] = {tex(X1)}$. As a check, its real part minus its imaginary part is $H[1]$.
            """,
        },
        slips={
            "Your $H[1]$ and $H[3]$ have changed places. The cas function is the cosine plus the "
            "sine, with no minus sign.": [H[0], H[3], H[2], H[1], X1],
            "Your $X[1]$ is conjugated. The odd part of the DHT is minus the imaginary part of "
            "the DFT.": [*H, X1.conjugate()],
            "Your $X[1]$ is twice too large. The even and odd parts are half the sum and half the "
            "difference.": [*H, 2 * X1],
        },
        given={"x": x},
    )


@kind("The last stage of a fast Hartley transform", lesson="10", book=["3.13"])
def fast_hartley_last_stage(rng: RandomNumbers) -> Problem | None:
    E, O = ([rng.nonzero(9) for _ in range(4)] for _ in range(2))  # noqa: E741
    if abs(O[1]) == abs(O[3]):
        return None
    root = math.sqrt(0.5)
    R1, R3 = root * (O[1] + O[3]), root * (O[1] - O[3])

    def odd_bins(first: float, third: float) -> list[float]:
        return [E[1] + first, E[3] + third, E[1] - first, E[3] - third]

    H = odd_bins(R1, R3)
    written = [(1, E[1], R1), (3, E[3], R3), (5, E[1], -R1), (7, E[3], -R3)]
    butterflies = "\n\n".join(
        rf"$$H[{k}] \approx {tex_sum([even, round(odd, 3)])} = {tex(round(even + odd, 3))}$$"
        for k, even, odd in written
    )
    return Problem(
        question=rf"""
            A real signal has $N = 8$ samples. Its even-numbered samples have the 4-point discrete
            Hartley transform (DHT) $E = {tex(E)}$, and its odd-numbered samples have the DHT
            $O = {tex(O)}$. Bins are numbered from 0, and no transform is scaled. You may use

            $$\operatorname{{cas}}(\alpha + \beta) = \cos\beta\,\operatorname{{cas}}\alpha
            + \sin\beta\,\operatorname{{cas}}(-\alpha).$$

            Find the bins $H[1], H[3], H[5], H[7]$ of the whole signal's DHT, to two decimal
            places.
        """,
        answer=Vector(H, within=0.01),
        steps={
            "Write down the twiddle step.": r"""
                In bin $k$, sample $2r$ has the angle $\alpha = 2\pi kr/4$, so the even-numbered
                samples contribute $E[k]$. Sample $2r + 1$ has the angle $\alpha + \beta$, where
                $\beta = 2\pi k/8$. The identity splits its cas in two. Summed over the odd-numbered
                samples, $\operatorname{cas}\alpha$ gives $O[k]$, and $\operatorname{cas}(-\alpha)$
                gives $O[-k]$. So those samples contribute

                $$R[k] = \cos\beta\;O[k] + \sin\beta\;O[-k].$$

                $O$ has only four bins, so $O[-1]$ is $O[3]$, and $O[-3]$ is $O[1]$.
            """,
            "Work out the twiddle step for bins 1 and 3.": rf"""
                For $k = 1$, $\beta = 45^\circ$, whose cosine and sine are both $1/\sqrt2$. For
                $k = 3$, $\beta = 135^\circ$, which has the same sine and the opposite cosine.

                $$R[1] = \frac{{O[1] + O[3]}}{{\sqrt2}}
                = \frac{{{tex_sum([O[1], O[3]])}}}{{\sqrt2}} \approx {tex(round(R1, 3))}$$

                $$R[3] = \frac{{-O[3] + O[1]}}{{\sqrt2}}
                = \frac{{{tex_sum([-O[3], O[1]])}}}{{\sqrt2}} \approx {tex(round(R3, 3))}$$
            """,
            "Finish with two butterflies.": f"""
                Adding 4 to $k$ negates $R[k]$ and leaves $E[k]$ alone. So $H[k] = E[k] + R[k]$,
                and $H[k + 4] = E[k] - R[k]$.

                {butterflies}
            """,
        },
        slips={
            "You have multiplied $O[k]$ by both the cosine and the sine. The sine goes with the "
            "negative frequency, $O[-k]$.": odd_bins(2 * root * O[1], 0),
            "You have read $O$ backwards from its last bin. $O[-k]$ is $O[4 - k]$, not "
            "$O[3 - k]$.": odd_bins(root * (O[1] + O[2]), root * (O[0] - O[3])),
            r"Your $R[3]$ has the wrong sign. At $135^\circ$ it is the cosine that is negative, "
            "and it multiplies $O[3]$.": odd_bins(R1, -R3),
        },
        given={"even": E, "odd": O},
    )


@kind("A DCT-II from one DFT", lesson="10b", book=["3.13", "3.13.1"])
def dct_by_reordered_dft(rng: RandomNumbers) -> Problem | None:
    x = rng.sample(range(1, 10), 4)

    def dft(y: Sequence[int]) -> list[complex]:
        first = complex(y[0] - y[2], y[3] - y[1])
        return [sum(y), first, y[0] - y[1] + y[2] - y[3], first.conjugate()]

    def coefficients(y: Sequence[int], sign: int = -1) -> list[float]:
        return [(cmath.exp(sign * 1j * math.pi * k / 8) * Y).real for k, Y in enumerate(dft(y))]

    y = [x[0], x[2], x[3], x[1]]
    Y, C = dft(y), coefficients(y)
    if y[0] + y[2] == y[1] + y[3]:
        return None

    def real_part(k: int) -> str:
        cosine, sine = math.cos(math.pi * k / 8), math.sin(math.pi * k / 8)
        parts = [(Y[k].real, cosine), (Y[k].imag, sine)]
        products = tex_sum(rf"{tex(part)} \cdot {factor:.4f}" for part, factor in parts if part)
        return rf"$$C[{k}] \approx {products} \approx {tex(round(C[k], 3))}$$"

    return Problem(
        question=rf"""
            The unnormalised DCT-II of $N$ real samples is

            $$C[k] = \sum_{{n=0}}^{{N-1}} x[n]
            \cos\Big(\frac{{\pi}}{{N}}\,k\,\big(n + \tfrac12\big)\Big).$$

            It can be found from one $N$-point DFT. De-interleave $x$ to get $y$, and take the
            shifted DFT of $y$ with the time offset $\frac14$:

            $$S[k] = \sum_{{n=0}}^{{N-1}} y[n]\,e^{{-j2\pi k(n + 1/4)/N}}.$$

            Then $C[k]$ is the real part of $S[k]$. Find $S$ from the ordinary DFT of $y$, and so
            give $C[0], C[1], C[2], C[3]$ for $x = {tex(x)}$, to two decimal places. You may use
            $\cos 22.5^\circ \approx 0.9239$, $\sin 22.5^\circ \approx 0.3827$ and
            $\cos 45^\circ \approx 0.7071$.
        """,
        answer=Vector(C, within=0.01),
        steps={
            "De-interleave the samples.": rf"""
                Take the even-numbered samples, and then the odd-numbered ones backwards:

                $$y = (x[0],\ x[2],\ x[3],\ x[1]) = {tex(y)}.$$
            """,
            "Take the ordinary DFT of the reordered samples.": rf"""
                With $W_4 = -j$,

                $$Y[0] = {tex_sum(y)} = {tex(Y[0])}$$

                $$Y[1] = {tex_sum([y[0], -1j * y[1], -y[2], 1j * y[3]])} = {tex(Y[1])}$$

                $$Y[2] = {tex_sum([y[0], -y[1], y[2], -y[3]])} = {tex(Y[2])}$$

                Since $y$ is real, $Y[3] = Y^*[1] = {tex(Y[3])}$.
            """,
            "Write down the post-twiddle, and the real part that it gives.": r"""
                The offset's part of the exponential does not depend on $n$, so it comes out of the
                sum, and leaves $Y[k]$. That part is the post-twiddle, $W_4^{k/4} = e^{-j\varphi}$,
                where $\varphi = 2\pi k/16$ is $k$ times $22.5^\circ$. So
                $S[k] = (\cos\varphi - j\sin\varphi)\,Y[k]$, and its real part is

                $$C[k] = \operatorname{Re}Y[k]\,\cos\varphi + \operatorname{Im}Y[k]\,\sin\varphi.$$
            """,
            "Work out the four coefficients.": rf"""
                The angles are $0^\circ$, $22.5^\circ$, $45^\circ$ and $67.5^\circ$. The cosine
                of the last is $\sin 22.5^\circ$, and its sine is $\cos 22.5^\circ$. The first gives
                $C[0] = {tex(C[0])}$, the sum of the samples. The others give

                {real_part(1)}

                {real_part(2)}

                {real_part(3)}
            """,
        },
        slips={
            "You have left the odd-numbered samples in their own order. They go in "
            "backwards.": coefficients([x[0], x[2], x[1], x[3]]),
            "You have transformed $x$ as it stands. It must be de-interleaved first.": coefficients(
                x
            ),
            "Your post-twiddle has a plus sign in its exponent. It is a power of $W_4$, so the "
            "sign is minus.": coefficients(y, sign=1),
        },
        given={"x": x},
    )
