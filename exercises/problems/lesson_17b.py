"""Pencil problems for lesson 17b: quantisation, bit allocation and entropy."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from dftlib.problems import Problem, RandomNumbers, Vector, kind, table, tex, tex_result, tex_sum


def _entropy(indices: Sequence[int]) -> float:
    counts = Counter(indices).values()
    return sum(count * math.log2(len(indices) / count) for count in counts) / len(indices)


@kind("Quantisation and entropy", lesson="17b")
def quantise_and_find_entropy(rng: RandomNumbers) -> Problem | None:
    step = rng.integer(5, 12)
    counts = sorted(rng.integers(1, 6, 4), reverse=True)
    if sum(counts) != 10:
        return None
    symbols = [0, *rng.shuffled([1, -1]), rng.choice([-3, -2, 2, 3])]
    q = rng.shuffled([symbol for symbol, count in zip(symbols, counts) for _ in range(count)])
    errors = [rng.nonzero((step - 1) // 2) for _ in q]  # never half a step
    x = [index * step - error for index, error in zip(q, errors)]
    cut = [int(Fraction(value, step)) for value in x]
    if cut == q:
        return None
    squares = [error**2 for error in errors]
    D, H = sum(squares) / 10, _entropy(q)
    cut_D = sum((index * step - value) ** 2 for index, value in zip(cut, x)) / 10
    levels = [index * step for index in q]
    quantised = [["$x$", *x], ["$q$", *q], [r"$\hat x$", *levels], ["Error", *errors]]
    terms = [count / 10 * math.log2(10 / count) for count in counts]
    headings = ["Index", "Probability $p$", r"$p\log_2(1/p)$"]
    shares = zip(symbols, [count / 10 for count in counts], terms)
    return Problem(
        question=rf"""
            In ten blocks of an image, one coefficient takes the values

            $${tex(x)}.$$

            They go through a mid-tread uniform quantiser with the step size $\Delta = {step}$,
            which rounds to the nearest level. Give the mean squared error of these ten values after
            dequantisation, and then the entropy of a quantisation index, in bits.
            The probability of an index is the fraction of the ten that have it.
        """,
        answer=Vector([D, H], unit=["", "bits"]),
        steps={
            "Find each index and its level.": rf"""
                The index is $q = \text{{round}}(x/\Delta)$, and its level is $\hat x = q\,\Delta$.
                The error is $\hat x - x$.

                {table(quantised)}
            """,
            "Average the squared errors.": rf"""
                $$D = ({tex_sum(squares)})/10 = {tex(D)}$$

                Over very many values, the high-resolution approximation would predict
                $\Delta^2/12 = {step}^2/12 {tex_result(step**2 / 12)}$.
            """,
            "Count the indices, and find their entropy.": rf"""
                {table([headings, *shares])}

                The entropy is the sum of the last column.

                $$H \approx {tex_sum(terms)} \approx {tex(H)} \text{{ bits}}$$

                That is less than the 2 bits that a fixed-length code needs for four different
                indices.
            """,
        },
        slips={
            r"You have used $\Delta^2/12$, which is only a prediction. Measure the errors of these "
            "ten values.": [step**2 / 12, H],
            "You have cut off the fractions. The quantiser rounds to the nearest integer.": [
                cut_D,
                _entropy(cut),
            ],
            "You have used natural logarithms. An entropy in bits needs base 2.": [
                D,
                H * math.log(2),
            ],
            "Two bits is the cost of a fixed-length code. The entropy is lower, because some "
            "indices are commoner than others.": [D, 2],
        },
        given={"x": x, "step": step},
    )


def _greedy_history(variances: Sequence[int], factor: int) -> list[tuple[list[Fraction], int]]:
    """The distortions before each of 8 bits is handed out, and the coefficient that gets it."""
    distortions, history = [Fraction(each) for each in variances], []
    for _ in range(8):
        worst = distortions.index(max(distortions))
        history.append((distortions.copy(), worst))
        distortions[worst] /= factor
    return history


@kind("Greedy bit allocation", lesson="17b", book=["5.9"])
def greedy_bit_allocation(rng: RandomNumbers) -> Problem | None:
    v = [32 * rng.integer(6, 30), 8 * rng.integer(5, 20), 2 * rng.integer(5, 18), rng.integer(2, 9)]
    history = _greedy_history(v, 4)
    if any(before.count(max(before)) > 1 for before, _ in history):
        return None

    def results(factor: int) -> list[float]:
        winners = [k for _, k in _greedy_history(v, factor)]
        bits = [winners.count(k) for k in range(4)]
        return [*bits, sum(v[k] / factor ** bits[k] for k in range(4)) / 4]

    *bits, D = results(4)
    distortions = [v[k] / 4 ** bits[k] for k in range(4)]
    if max(bits) > 4 or bits[1] > 3 or bits[2] > 2:  # which keeps the decimals short
        return None
    equal = sum(v) / 64
    headings = ["Bit", "$D_0$", "$D_1$", "$D_2$", "$D_3$", "It goes to"]
    rounds = [[number, *map(float, before), k] for number, (before, k) in enumerate(history, 1)]
    return Problem(
        question=rf"""
            The four coefficients of a block have the variances ${tex(v)}$. A coefficient of
            variance $\sigma^2$ that is given $B$ bits has the distortion $\sigma^2\,4^{{-B}}$. The
            rate is $R = 2$ bits for each coefficient, on average, and each $B_k$ must be an integer
            that is not negative.

            Give the allocation $B_0$ to $B_3$ that has the least average distortion, then that
            average distortion, and then the average distortion if every coefficient gets 2 bits.
        """,
        answer=Vector([*bits, D, equal], unit=["bits"] * 4 + ["", ""]),
        steps={
            "Hand out the bits one at a time.": rf"""
                There are $4 \cdot 2 = 8$ bits. A bit removes three quarters of a coefficient's
                distortion, so each goes to the coefficient whose distortion is now the largest.
                The table shows the distortions just before each bit is given.

                {table([headings, *rounds])}

                Counting the last column gives $B = {tex(bits)}$.
            """,
            "Average the distortions that are left.": rf"""
                The last bit divides $D_{history[-1][1]}$ by 4 once more.

                $$D = ({tex_sum(distortions)})/4 {tex_result(D)}$$
            """,
            "Compare that with equal bits.": rf"""
                Two bits divide every variance by 16.

                $$D = \frac{{{tex_sum(v)}}}{{4 \cdot 16}} {tex_result(equal)}$$

                Spending the same bits unevenly divides the distortion by about
                {tex(round(equal / D, 1))}.
            """,
        },
        slips={
            "You have halved the distortion with each bit. A bit halves the step size, and so "
            "divides the squared error by 4.": [*results(2), sum(v) / 16],
            "You have added the distortions up. Their average is the sum divided by 4.": [
                *bits,
                *(4 * D, 4 * equal),
            ],
        },
        given={"variances": v},
    )


@kind("Reverse water-filling", lesson="17b", book=["A.4"])
def reverse_water_filling(rng: RandomNumbers) -> Problem | None:
    theta = rng.integer(6, 20)
    multiples = [rng.integer(16, 40), rng.integer(6, 12), rng.integer(2, 5)]
    b, a = sorted(rng.sample(range(1, theta), 2), reverse=True)
    v = [*(theta * each for each in multiples), b, a]
    total = 3 * theta + a + b
    if 5 * b <= total:  # the fourth variance must lie above D, and yet under the water
        return None
    D = total / 5
    bits = [math.log2(each) / 2 for each in multiples]
    R = sum(bits) / 5
    lines = "\n\n".join(
        rf"$$B_{k} = \tfrac12 \cdot \log_2({v[k]}/{theta}) {tex_result(bits[k])}$$"
        for k in range(3)
    )

    def at_level(level: float) -> list[float]:
        spent = [max(math.log2(each / level) / 2, 0) for each in v]
        return [level, spent[0], sum(spent) / 5]

    return Problem(
        question=rf"""
            The five coefficients of a block have the variances ${tex(v)}$. A coefficient of
            variance $\sigma^2$ that is given $B$ bits has the distortion $\sigma^2\,4^{{-B}}$. Any
            fraction of a bit is allowed, but no $B$ may be negative.

            The average distortion is to be $D = {tex(D)}$, with as few bits as possible. Give the
            water level $\theta$, then the bits $B_0$ of the first coefficient, and then the rate
            $R$, which is the average number of bits for each of the five.
        """,
        answer=Vector([theta, bits[0], R], unit=["", "bits", "bits"]),
        steps={
            "Find the water level that gives this distortion.": rf"""
                A coefficient above the water has the distortion $\theta$. One below it gets no
                bits, and its distortion is its own variance. The five distortions must add up to
                $5 \cdot {tex(D)} = {total}$.

                If all five were above the water, $\theta$ would be {tex(D)}. But the variance {a}
                is below that. With only that one under water, $\theta$ would be
                $({total} - {a})/4 = {tex((total - a) / 4)}$, which covers the variance {b} too.
                With both under water,

                $$\theta = ({total} - {a} - {b})/3 = {theta}.$$

                The other three variances are above {theta}, so this is the water level.
            """,
            "Find the bits of each coefficient.": rf"""
                Above the water, $\sigma_k^2\,4^{{-B_k}} = \theta$, so
                $B_k = \frac12\log_2(\sigma_k^2/\theta)$.

                {lines}

                The last two coefficients get no bits.
            """,
            "Average the bits over all the coefficients.": rf"""
                $$R \approx ({tex_sum([*bits, 0, 0])})/5 \approx {tex(R)}$$

                This rate and this distortion make one point of the rate–distortion curve.
            """,
        },
        slips={
            "You have put the water level at $D$. A coefficient under the water has less "
            "distortion than the level, so the level can be higher.": at_level(D),
            r"You have left out the $\frac12$. It takes four times the variance to earn one more "
            "bit.": [theta, 2 * bits[0], 2 * R],
            "You have averaged only over the coefficients that get bits. The rate counts all "
            "five.": [theta, bits[0], sum(bits) / 3],
            "You have put only the smallest variance under the water. That raises the level, so "
            "compare the other variances with it again.": at_level((total - a) / 4),
        },
        given={"variances": v, "D": D},
    )
