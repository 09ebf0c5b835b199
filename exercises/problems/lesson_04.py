"""Pencil problems for lesson 4: convolution, correlation and block convolution."""

from collections.abc import Sequence

from dftlib.problems import (
    Problem,
    RandomNumbers,
    Vector,
    kind,
    tex,
    tex_product,
    tex_products,
    tex_sum,
)


def _three_taps(rng: RandomNumbers) -> list[int]:
    """They all differ, so that a missing flip always shows."""
    return rng.sample([-3, -2, -1, 1, 2, 3], 3)


def _pairs(x: Sequence[int], h: Sequence[int], n: int) -> list[tuple[int, int]]:
    """The factors x[m] and h[n - m] in output n of a linear convolution."""
    return [(x[m], h[n - m]) for m in range(len(x)) if 0 <= n - m < len(h)]


def _linear(x: Sequence[int], h: Sequence[int]) -> list[int]:
    return [sum(a * b for a, b in _pairs(x, h, n)) for n in range(len(x) + len(h) - 1)]


def _circular(x: Sequence[int], h: Sequence[int], N: int) -> list[int]:
    return [sum(_linear(x, h)[n::N]) for n in range(N)]


def _worked(name: str, pairs: Sequence[tuple[int, int]]) -> str:
    """One displayed equation, which adds up the products of the pairs."""
    return f"$${name} = {tex_products(*zip(*pairs))} = {sum(a * b for a, b in pairs)}$$"


@kind("Circular convolution by hand", lesson="4", book=["2.4"])
def circular_convolution_by_hand(rng: RandomNumbers) -> Problem | None:
    x, h = [rng.nonzero(5) for _ in range(4)], _three_taps(rng)
    linear, y = _linear(x, h), _circular(x, h, 4)
    if not all([*linear, sum(x), sum(h)]) or len(set(x)) < 3:
        return None
    sums = "\n\n".join(_worked(f"v[{n}]", _pairs(x, h, n)) for n in range(6))
    return Problem(
        question=rf"""
            Let $x = {tex(x)}$ and $h = {tex(h)}$, both starting at index 0. A program pads $h$ with
            one zero, takes the 4-point DFTs $X[k]$ and $H[k]$, and returns the inverse DFT $y$ of
            $X[k]\,H[k]$. The forward DFTs have no scaling, and the inverse divides by 4.

            Without computing any DFT, find $y[0], y[1], y[2], y[3]$. In your working, name the
            operation that turns $x$ and $h$ into $y$.
        """,
        answer=Vector(y),
        steps={
            "Say which operation the program does.": r"""
                By the convolution theorem, multiplying the spectra gives the circular convolution

                $$y[n] = \sum_{m=0}^{3} x[m]\,h[(n-m) \bmod 4].$$

                One way to find it is to convolve linearly, and then wrap the result round.
            """,
            "Work out the products of the convolution.": rf"""
                The linear convolution $v[n] = \sum_m x[m]\,h[n-m]$ has $4 + 3 - 1 = 6$ samples.
                By flip and slide,

                {sums}
            """,
            "Include the terms that wrap round, and give the outputs.": f"""
                There is room for only four samples, so $v[4]$ and $v[5]$ are added to the first
                two. This is time-domain aliasing.

                $$y[0] = v[0] + v[4] = {tex_sum(linear[0::4])} = {y[0]}$$

                $$y[1] = v[1] + v[5] = {tex_sum(linear[1::4])} = {y[1]}$$

                The other two are unchanged: $y[2] = {y[2]}$ and $y[3] = {y[3]}$. As a check,
                $Y[0] = X[0]\\,H[0]$ says that the sum of $y$ is the sum of $x$ times the sum
                of $h$:

                $${tex_sum(y)} = {tex_product(sum(x), sum(h))}.$$
            """,
        },
        slips={
            "Those are the first four samples of the linear convolution. Its last two are not "
            "lost: they wrap round, and are added to the start.": linear[:4],
            "You have not flipped $h$, which gives a correlation. As the index of $x$ goes up, the "
            "index of $h$ must go down.": [
                sum(h[m] * x[(n + m) % 4] for m in range(3)) for n in range(4)
            ],
            "You have multiplied the signals sample by sample. Multiplying their spectra convolves "
            "them.": [a * b for a, b in zip(x, [*h, 0])],
        },
        given={"x": x, "h": h},
    )


@kind("The padding that a convolution needs", lesson="4", book=["2.4"])
def padding_for_linear_convolution(rng: RandomNumbers) -> Problem | None:
    L, M = rng.integer(110, 940), rng.integer(30, 160)
    length, short = L + M - 1, 50 * (L // 50 + 1)
    aliased, longest = length - short, short - M + 1
    power = 1 << (length - 1).bit_length()
    if aliased < 5 or longest < 20 or power == length:
        return None
    return Problem(
        question=f"""
            A signal of {L} samples is to be convolved with a filter of {M} taps. Both are padded
            with zeros to $N$ samples, their DFTs are multiplied, and the inverse DFT is taken.
            Find these four numbers, in this order.

            - The least $N$ for which the result is the whole linear convolution.
            - The least power of two that will do as $N$.
            - The index of the first output that is free of time-domain aliasing, if $N = {short}$
            is used instead. Indices start at 0.
            - The length of the longest signal that $N = {short}$ can convolve with this filter,
            with no time-domain aliasing.
        """,
        answer=Vector(
            [length, power, aliased, longest], unit=["samples", "samples", "", "samples"]
        ),
        steps={
            "Find the length of the linear convolution, and the next power of two.": f"""
                With $L$ samples and $M$ taps, the last copy of the filter starts at sample $L - 1$
                and runs for $M$ samples. Nothing wraps round if $N$ is at least

                $$L + M - 1 = {L} + {M} - 1 = {length}.$$

                That lies between the powers of two {power // 2} and {power}, so we need {power}.
            """,
            "Count the samples that wrap round when the DFT is too short.": f"""
                Samples {short} to {length - 1} of the linear convolution do not fit.
                Their number is

                $${length} - {short} = {aliased}.$$

                They are added to outputs 0 to {aliased - 1}. So the first output that is free of
                aliasing has the index {aliased}.
            """,
            "Solve the condition for the length of the signal.": rf"""
                We need $L + M - 1 \le N$, so the greatest $L$ is

                $$N - M + 1 = {short} - {M} + 1 = {longest}.$$

                As a check, our signal is too long by ${L} - {longest} = {aliased}$ samples, which
                is the number that wrapped round.
            """,
        },
        slips={
            "You have just added the two lengths. Try one sample and one tap, which give only one "
            "output.": [length + 1, power, aliased + 1, longest - 1],
            "Your third number is the index of the last aliased output. The question asks for the "
            "first one that is right.": [length, power, aliased - 1, longest],
            "The first $M - 1$ outputs are aliased only if the signal is not padded at all. Here "
            "it has some zeros, so fewer samples wrap round.": [length, power, M - 1, longest],
        },
        given={"L": L, "M": M, "N": short},
    )


@kind("The spectrum of a product of two signals", lesson="4", book=["2.4.1"])
def spectrum_of_a_product(rng: RandomNumbers) -> Problem | None:
    X = rng.sample([each for each in range(-6, 7) if each], 4)
    weights = _three_taps(rng)
    weights.insert(rng.integer(1, 3), 0)
    V, Y = [4 * each for each in weights], _circular(weights, X, 4)
    if not all([*Y, sum(X), sum(V)]):
        return None
    used = [m for m in range(4) if weights[m]]
    sums = "\n\n".join(_worked(f"Y[{k}]", [(weights[m], X[k - m]) for m in used]) for k in range(4))
    return Problem(
        question=rf"""
            Two complex signals $v$ and $x$ have these 4-point DFTs, with no scaling:

            $$V = {tex(V)},$$

            $$X = {tex(X)}.$$

            The signals are multiplied sample by sample, to give $y[n] = v[n]\,x[n]$. Without
            finding $v$ or $x$, find the DFT $Y[0], Y[1], Y[2], Y[3]$.
        """,
        answer=Vector(Y),
        steps={
            "State the multiplication theorem, with its factor.": rf"""
                Multiplying two signals convolves their spectra circularly, with a factor of $1/N$:

                $$Y[k] = \frac{{1}}{{N}}\sum_{{m=0}}^{{N-1}} V[m]\,X[(k-m) \bmod N].$$

                It is easiest to divide first. With $N = 4$, the weights $V[m]/N$ are
                ${tex(weights)}$.
            """,
            "Convolve the two spectra circularly.": rf"""
                Only $m = {used[0]}$, {used[1]} and {used[2]} give terms that are not zero. For
                $k = 0$ their weights multiply $X[0]$, $X[{4 - used[1]}]$ and $X[{4 - used[2]}]$.
                For each later $k$, these indices go up by one, modulo 4.

                {sums}

                As a check, sample 0 of a signal is the mean of its bins, and $y[0] = v[0]\,x[0]$:

                $$\frac{{{tex_sum(Y)}}}{{4}}
                = \frac{{{sum(V)}}}{{4}} \cdot \frac{{{sum(X)}}}{{4}}.$$
            """,
        },
        slips={
            "You have left out the factor $1/N$. The convolution theorem has none, but the "
            "multiplication theorem does.": [4 * each for each in Y],
            "You have multiplied the spectra bin by bin, which would convolve the signals. "
            "Multiplying the signals convolves the spectra.": [a * b for a, b in zip(V, X)],
            "You have left out the terms in which $k - m$ is negative. The convolution is "
            "circular, so add $N$ to such an index.": _linear(weights, X)[:4],
            "You have used $X[k+m]$. A convolution uses $X[k-m]$.": [
                sum(weights[m] * X[(k + m) % 4] for m in used) for k in range(4)
            ],
        },
        given={"V": V, "X": X},
    )


@kind("Cross-correlation, and where its lags land", lesson="4", book=["2.5"])
def correlation_in_dft_order(rng: RandomNumbers) -> Problem | None:
    x, y = _three_taps(rng), [rng.nonzero(4) for _ in range(4)]
    r = _linear(x[::-1], y)  # from lag -2 to lag 3
    lag = r.index(max(r)) - 2
    # The peak is the greatest in magnitude too, and its lag differs from its index.
    if not all(r) or sum(abs(each) >= max(r) for each in r) > 1 or lag >= 0:
        return None
    result = [*r[2:], 0, 0, *r[:2]]

    def at_lags(lags: range) -> str:
        pairs = {t: [(x[n], y[n + t]) for n in range(3) if 0 <= n + t < 4] for t in lags}
        return "\n\n".join(_worked(f"r[{t}]", pairs[t]) for t in lags)

    return Problem(
        question=rf"""
            The real signals $x = {tex(x)}$ and $y = {tex(y)}$ start at index 0, and are zero
            elsewhere. Their cross-correlation at lag $t$ is

            $$r[t] = \sum_n x[n]\,y[n+t].$$

            A program pads both with zeros to 8 samples, and returns the inverse DFT of
            $X^*[k]\,Y[k]$. The forward DFTs have no scaling, and the inverse divides by 8.

            Without computing any DFT, give the 8 values that it returns, from index 0 to index 7.
            Then give the lag $t$ at which $r[t]$ is greatest.
        """,
        answer=Vector([*result, lag]),
        steps={
            "Find the correlation at lag zero and at the positive lags.": f"""
                Keep $y$ still, and write $x$ under it with $x[0]$ under $y[t]$. Neither signal is
                flipped. Multiply the pairs, and add.

                {at_lags(range(4))}
            """,
            "Find the correlation at the negative lags.": f"""
                Now $x$ starts to the left of $y$. They still overlap at two lags.

                {at_lags(range(-1, -3, -1))}
            """,
            "Put each lag at its index, and find the peak.": rf"""
                By the correlation theorem, the program returns the circular correlation. The six
                lags fit into eight places with no aliasing, and lag $t$ is at index $t \bmod 8$.
                So lag $-1$ is at index 7, lag $-2$ is at index 6, and indices 4 and 5 hold zeros:

                $${tex(result)}.$$

                The greatest value is ${max(r)}$, at the lag $t = {lag}$. So $y$ is most like a copy
                of $x$ that has been advanced.
            """,
        },
        slips={
            "You have listed the lags from the lowest upwards. The inverse DFT starts with lag 0, "
            "and has the negative lags at the end.": [*r, 0, 0, lag],
            "Every lag has the wrong sign, as if $x$ and $y$ had changed places. At a positive "
            "lag, $x[0]$ meets a later sample of $y$.": [*(result[-i] for i in range(8)), -lag],
            "The zeros belong in the middle. Lag $-1$ is at the very last index.": [
                *r[2:],
                *r[:2],
                0,
                0,
                lag,
            ],
            "Your last number is the index of the peak. An index near the end stands for a "
            "negative lag, so subtract $N$.": [*result, lag % 8],
        },
        given={"x": x, "y": y},
    )


@kind("Two blocks of overlap-add", lesson="4", book=["2.6", "2.6.1"])
def overlap_add_by_hand(rng: RandomNumbers) -> Problem | None:
    x, h, number = [rng.nonzero(4) for _ in range(9)], _three_taps(rng), rng.integer(1, 2)
    start = 3 * number
    before, block = x[start - 3 : start], x[start : start + 3]
    tail, result = _linear(before, h)[3:], _linear(block, h)
    if not all([*tail, *result]) or tail == result[3:]:
        return None
    y = [tail[0] + result[0], tail[1] + result[1]]
    sums = "\n\n".join(_worked(f"v[{i}]", _pairs(block, h, i)) for i in range(5))
    ends = "\n\n".join(_worked(f"u[{i}]", _pairs(before, h, i)) for i in (3, 4))
    return Problem(
        question=f"""
            The signal

            $$x = {tex(x)}$$

            is convolved with $h = {tex(h)}$ by overlap-add, to give $y$. The DFTs have $N = 5$
            points, and the blocks are as long as they can be with no time-domain aliasing. Samples
            and blocks are numbered from 0.

            Without computing any DFT, give the five values that the inverse DFT returns for
            block {number}. Then give the outputs $y[{start}]$ and $y[{start + 1}]$.
        """,
        answer=Vector([*result, *y]),
        steps={
            "Find the block length, and cut the signal into blocks.": f"""
                A block of $B$ samples and a filter of $M$ taps give $B + M - 1$ outputs, which must
                fit into $N$. So

                $$B = N - M + 1 = 5 - 3 + 1 = 3.$$

                Block {number} starts at sample {start}, and is ${tex(block)}$. The block before it
                is ${tex(before)}$.
            """,
            "Convolve the block with the filter.": f"""
                The block is padded with zeros and nothing wraps round. So the inverse DFT returns
                the block's linear convolution with $h$, which we call $v$.

                {sums}
            """,
            "Add the end of the result of the block before.": f"""
                The result $u$ of block {number - 1} starts three samples earlier, so its last two
                values overlap the first two of $v$.

                {ends}

                $$y[{start}] = u[3] + v[0] = {tex_sum([tail[0], result[0]])} = {y[0]}$$

                $$y[{start + 1}] = u[4] + v[1] = {tex_sum([tail[1], result[1]])} = {y[1]}$$
            """,
        },
        slips={
            "The block's result is right, but the end of the result before it overlaps its start, "
            "and must be added.": [*result, *result[:2]],
            "You have added the block's own last two values to its start. Those belong with the "
            "next block. Add the end of the result before.": [*result, *_circular(block, h, 3)[:2]],
            "You have slid $h$ along without flipping it. Each block's first output is its first "
            "sample times $h[0]$.": [
                *_linear(block, h[::-1]),
                *_linear(x, h[::-1])[start : start + 2],
            ],
        },
        given={"x": x, "h": h, "N": 5, "number": number},
    )


@kind("One block of overlap-save", lesson="4", book=["2.6", "2.6.1"])
def overlap_save_by_hand(rng: RandomNumbers) -> Problem | None:
    x, h, number = [rng.nonzero(4) for _ in range(12)], _three_taps(rng), rng.integer(1, 3)
    start = 3 * number
    block = x[start - 2 : start + 3]
    linear, result = _linear(block, h), _circular(block, h, 5)
    if not all([*result, *linear[5:]]):
        return None
    sums = "\n\n".join(
        _worked(f"v[{i}]", [(h[m], block[i - m]) for m in range(3)]) for i in range(5)
    )
    return Problem(
        question=f"""
            The signal

            $$x = {tex(x)}$$

            is convolved with $h = {tex(h)}$ by overlap-save, to give $y$. The DFTs have $N = 5$
            points, and each block keeps as many outputs as it can. Samples and blocks are numbered
            from 0. Block 0 starts with zeros, so that the first output that it keeps is $y[0]$.

            Without computing any DFT, give all five values that the inverse DFT returns for
            block {number}. Then give the index $n$ of the first output $y[n]$ that is kept from it.
        """,
        answer=Vector([*result, start]),
        steps={
            "Find the samples in the block.": f"""
                With $M = 3$ taps, each block has $M - 1 = 2$ saved samples, and then
                $B = N - M + 1 = 3$ new ones. The new samples of block {number} start at
                ${number} \\cdot 3 = {start}$. So the block runs from $x[{start - 2}]$ to
                $x[{start + 2}]$:

                $$b = {tex(block)}.$$
            """,
            "Convolve the block circularly with the filter.": rf"""
                The block is not padded, so the indices wrap round modulo 5:

                $$v[i] = h[0]\,b[i] + h[1]\,b[i-1] + h[2]\,b[i-2].$$

                {sums}
            """,
            "Drop the aliased outputs, and place the others.": f"""
                The first two values used samples from the end of the block, so they are aliased,
                and we drop them. The others are $y[{start}] = {result[2]}$,
                $y[{start + 1}] = {result[3]}$ and $y[{start + 2}] = {result[4]}$. So $n = {start}$.
            """,
        },
        slips={
            "Your first two values come from a linear convolution. The block is not padded, so "
            "those two also use samples from its end.": [*linear[:5], start],
            "Your block starts with its new samples. It must start with the last $M - 1$ inputs of "
            "the block before.": [*_circular(x[start : start + 5], h, 5), start],
            "The five values are right, but your index is that of the block's first sample. The "
            "first $M - 1$ outputs are dropped.": [*result, start - 2],
        },
        given={"x": x, "h": h, "N": 5, "number": number},
    )


@kind("A Toeplitz product by circulant embedding", lesson="4", book=["2.9.1"])
def toeplitz_product_by_embedding(rng: RandomNumbers) -> Problem | None:
    c, x = rng.sample([-4, -3, -2, -1, 1, 2, 3, 4, 5], 5), _three_taps(rng)
    linear, v = _linear(c, x), _circular(c, x, 5)
    if not all([*v, *linear[5:]]):
        return None
    C = [[c[n - m] for m in range(5)] for n in range(5)]
    T = [row[:3] for row in C[:3]]
    sums = "\n\n".join(_worked(f"v[{n}]", list(zip(x, C[n]))) for n in range(5))

    def answer_from(column: list[int]) -> list[int]:
        return [*column, *_circular(column, x, 5)]

    return Problem(
        question=rf"""
            We want the product $Tx$, where $x = {tex(x)}$ and $T$ is the Toeplitz matrix

            $$T = {tex(T)}.$$

            A program makes $T$ the top left corner of a $5 \times 5$ circulant matrix, whose first
            column is $c$. It puts two zeros after $x$, and uses DFTs to convolve that circularly
            with $c$. Of the five outputs, it keeps the three that make up $Tx$.

            Without computing any DFT, give these ten numbers, in this order:

            - the five entries of $c$, from the top down;
            - the three entries of $Tx$;
            - the two outputs that are thrown away, the one with the lower index first.
        """,
        answer=Vector([*c, *v]),
        steps={
            "Find the first column of the circulant matrix.": f"""
                The column starts with the first column of $T$. In a circulant matrix, each column
                is the one before, shifted down circularly. So after its first entry, the top row
                holds the first column from its foot upwards. At the foot of that column, then, the
                rest of the first row of $T$ follows, backwards:

                $$c = {tex(c)}.$$

                As a check, shift $c$ circularly down by one place for each later column. The top
                left corner is then $T$:

                $$C = {tex(C)}.$$
            """,
            "Convolve that column circularly with the padded vector.": rf"""
                The circular convolution $v$ is $C$ times ${tex([*x, 0, 0])}$. The two zeros add
                nothing, so each output has three terms. With indices modulo 5,

                $$v[n] = x[0]\,c[n] + x[1]\,c[n-1] + x[2]\,c[n-2].$$

                {sums}
            """,
            "Say which outputs make up the Toeplitz product.": f"""
                The last two columns of $C$ meet only the zeros. What is left of its first three
                rows is $T$, so we keep the first three outputs:

                $$Tx = {tex(v[:3])}.$$

                The other two, ${v[3]}$ and ${v[4]}$, come from the two rows that we added, and are
                thrown away.
            """,
        },
        slips={
            "The last two entries of your $c$ have changed places. The rest of the first row goes "
            "into the column backwards.": answer_from([*c[:3], c[4], c[3]]),
            "Your $c$ is the first row of the circulant matrix, which gives the product with the "
            "transpose of $T$. Start from the first column.": answer_from(C[0]),
            "Your $c$ is right, but your outputs come from a linear convolution. The entries above "
            "the main diagonal of $T$ are in the terms that wrap round.": [*c, *linear[:5]],
            "You have kept the last three outputs, as overlap-save would. Look at which rows of "
            "the circulant matrix hold $T$.": [*c, *v[2:], *v[:2]],
        },
        given={"T": T, "x": x},
    )
