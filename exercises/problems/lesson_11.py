"""Pencil problems for lesson 11: fixed point, lifting, and the integer DFT."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from dftlib.problems import Problem, RandomNumbers, Vector, kind, table, tex, tex_sum

_ROUNDING = r"Here $\operatorname{round}$ gives the nearest integer, and a half goes upwards."
# Each (a1, a2, b1, b2) has a1 b1 = 2 a2 b2.
_NEAR_COMPLETE = [
    (3, 2, 4, 3),
    (4, 3, 3, 2),
    (4, 3, 6, 4),
    (6, 4, 4, 3),
    (5, 3, 6, 5),
    (6, 5, 5, 3),
    (5, 4, 8, 5),
    (8, 5, 5, 4),
]


def _nearest(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))


def _lifting_line(name: str, old: int, sign: int, coefficient: Fraction, other: int) -> str:
    """One lifting step: its rounded product, and then the new value. A sign of -1 undoes it."""
    product = coefficient * other
    rounded, symbol = _nearest(product), "+" if sign > 0 else "-"
    return (
        rf"$$\operatorname{{round}}({tex(coefficient)} \cdot {tex(other, brackets=True)}) = "
        rf"\operatorname{{round}}({tex(float(product))}) = {rounded}$$"
        "\n\n"
        f"$${name} = {old} {symbol} {tex(rounded, brackets=True)} = {old + sign * rounded}$$"
    )


def _csd_rows(number: int) -> list[tuple[int, int, int, int]]:
    """For each power of two: the power, the number so far, its digit, and the next number."""
    rows, power = [], 1
    while number:
        digit = 2 - number % 4 if number % 2 else 0
        rows.append((power, number, digit, (number - digit) // 2))
        number, power = (number - digit) // 2, 2 * power
    return rows


@kind("Multiplying with shifts and additions", lesson="11", book=["4.1", "4.3.1"])
def shift_and_add_product(rng: RandomNumbers) -> Problem | None:
    thousandths, v = rng.integer(340, 990), rng.integer(21, 99)
    scaled = Fraction(thousandths * 128, 1000)
    m = _nearest(scaled)
    rows = _csd_rows(m)
    terms = [digit * power for power, _, digit, _ in reversed(rows) if digit]
    if len(terms) != 4 or m.bit_count() <= 4 or m * v % 128 <= 64:
        return None  # minus signs must save a term, and truncation must give another answer
    product, result = m * v, (m * v + 64) // 128
    if _nearest(Fraction(thousandths * v, 1000)) < result:
        return None  # leaving the coefficient unquantised would look like truncating
    c = thousandths / 1000
    headings = ("Power", "Number", "Digit", "After subtracting and halving")
    return Problem(
        question=f"""
            A chip has no multiplier, and must multiply the integer $v = {v}$ by the coefficient
            ${c}$. It quantises the coefficient to the nearest fraction $m/128$, which has 7
            fractional bits. It writes $m$ in canonical signed-digit (CSD) form, as a sum of signed
            powers of two of which no two are neighbouring powers. It forms $mv$ from shifted copies
            of $v$, and then divides by 128, rounding to the nearest integer.

            Give the four CSD terms of $m$ with their signs, from the highest power to the lowest,
            followed by the chip's result.
        """,
        answer=Vector([*terms, result]),
        steps={
            "Quantise the coefficient.": rf"""
                In units of $1/128$, the coefficient is ${c} \cdot 128 = {tex(float(scaled))}$.
                The nearest integer is $m = {m}$.
            """,
            "Find the canonical signed digits.": f"""
                An even number has the digit 0. An odd number has the digit $+1$ if it is 1 more
                than a multiple of four, and $-1$ if it is 1 less. Subtract the digit, halve, and
                go on to the next power.

                {table([headings, *rows])}

                So $m = {tex_sum(terms)} = {m}$. That takes three additions or subtractions, where
                ordinary binary would take {m.bit_count() - 1}.
            """,
            "Add up the shifted copies, and round.": rf"""
                Each term times $v$ is a left shift of $v$:

                $$mv = {tex_sum(term * v for term in terms)} = {product}.$$

                A right shift by 7 bits rounds down, so the chip first adds 64, which is half of
                128:

                $$\left\lfloor \frac{{{product} + 64}}{{128}} \right\rfloor = {result}.$$

                As a check, the product with no quantising or rounding is
                ${c} \cdot {v} = {tex(thousandths * v / 1000)}$.
            """,
        },
        slips={
            "You have truncated the result. To round to the nearest integer, add half of the "
            "divisor before the right shift.": [*terms, result - 1],
            "Your last number is $mv$. The coefficient is $m/128$, so the division is still to "
            "do.": [*terms, product],
            "Your terms start from the lowest power, as the rule finds them. The question asks "
            "for the highest first.": [*reversed(terms), result],
        },
        given={"coefficient": c, "v": v},
    )


@kind("Lifting steps with rounding, and their undoing", lesson="11", book=["4.2"])
def lifting_and_undoing(rng: RandomNumbers) -> Problem | None:
    p, q = Fraction(rng.choice([1, 3, 5, 7]), 8), Fraction(-rng.choice([3, 5, 7]), 8)
    a, b, hidden_a, hidden_b = rng.sample([*range(-20, -4), *range(5, 21)], 4)

    def lift(a: int, b: int, rounded: Callable[[Fraction], int] = _nearest) -> list[int]:
        a += rounded(p * b)
        return [a, b + rounded(q * a)]

    def undo(a: int, b: int, rounded: Callable[[Fraction], int] = _nearest) -> list[int]:
        b -= rounded(q * a)
        return [a - rounded(p * b), b]

    sent, received = lift(a, b), lift(hidden_a, hidden_b)
    factors = [b, sent[0], hidden_b, received[0]]
    if any(each % 4 == 0 or abs(each) < 3 for each in factors):  # every product needs rounding
        return None
    too_soon = received[0] - _nearest(p * received[1])
    return Problem(
        question=rf"""
            A transform takes a pair of integers $(a, b)$ to the pair $(a', b')$, by two lifting
            steps:

            $$a' = a + \operatorname{{round}}({tex(p)}\,b),$$

            $$b' = b + \operatorname{{round}}({tex(q)}\,a').$$

            {_ROUNDING}

            First transform the pair $(a, b) = {tex([a, b])}$. Then find the pair that the
            transform takes to $(a', b') = {tex(received)}$. Give four numbers: $a'$ and $b'$ for
            the first part, and then $a$ and $b$ for the second.
        """,
        answer=Vector([*sent, hidden_a, hidden_b]),
        steps={
            "Apply the two steps to the first pair.": f"""
                The second step uses the new value $a'$, and not $a$.

                {_lifting_line("a'", a, 1, p, b)}

                {_lifting_line("b'", b, 1, q, sent[0])}
            """,
            "For the second pair, undo the last step first.": f"""
                The last step did not change $a'$. So we can compute the same rounded product that
                it added, and subtract it:

                {_lifting_line("b", received[1], -1, q, received[0])}
            """,
            "Undo the first step.": f"""
                Now that we have $b$, we can repeat the first step's product too:

                {_lifting_line("a", received[0], -1, p, hidden_b)}

                The rounding was never inverted, only repeated, so the pair comes back exactly.
            """,
        },
        slips={
            "You have undone the steps in the order in which they were done. The last step must "
            "be undone first.": [*sent, too_soon, received[1] - _nearest(q * too_soon)],
            "In the first part, your second step uses the old $a$. It must use $a'$, or it could "
            "not be undone.": [sent[0], b + _nearest(q * a), hidden_a, hidden_b],
            "You have rounded the products down. Each goes to the nearest integer.": [
                *lift(a, b, math.floor),
                *undo(received[0], received[1], math.floor),
            ],
        },
        given={"eighths": [int(8 * p), int(8 * q)], "pair": [a, b], "received": received},
    )


@kind("A twiddle by three shears", lesson="11", book=["4.2", "4.3"])
def twiddle_by_three_shears(rng: RandomNumbers) -> Problem | None:
    # At each of these angles, both coefficients are well away from a tie when quantised.
    remaining = rng.choice([-1, 1]) * rng.choice([18, 20, 24, 36, 40, 45, 60, 64])
    degrees = remaining - 180 if remaining > 0 else remaining + 180
    exact_p, exact_q = -math.tan(math.radians(remaining / 2)), math.sin(math.radians(remaining))
    p, q = Fraction(round(8 * exact_p), 8), Fraction(round(8 * exact_q), 8)
    a, b = (rng.choice([-1, 1]) * rng.integer(6, 25) for _ in range(2))

    def shears(p: Fraction, q: Fraction) -> tuple[int, int, int]:
        first = a + _nearest(p * b)
        second = b + _nearest(q * first)
        return first, second, first + _nearest(p * second)

    first, second, third = shears(p, q)
    if third == 0 or any(each.denominator <= 2 for each in (p * b, q * first, p * second)):
        return None
    _, other_second, other_third = shears(-p, -q)
    radians = math.radians(degrees)
    exact = complex(a, b) * complex(math.cos(radians), math.sin(radians))
    return Problem(
        question=rf"""
            An integer FFT must rotate $z = a + jb = {tex(complex(a, b))}$ by
            $\theta = {degrees}^\circ$. To keep its lifting coefficients small, it rotates by
            $\varphi = \theta \pm 180^\circ$, with the sign that makes $|\varphi|$ smaller, and then
            negates the result. The rotation by $\varphi$ is three shears, each of which uses the
            latest values:

            1. Add $\operatorname{{round}}(pb)$ to $a$.
            2. Add $\operatorname{{round}}(qa)$ to $b$.
            3. Add $\operatorname{{round}}(pb)$ to $a$.

            The coefficients $p = -\tan(\varphi/2)$ and $q = \sin\varphi$ are first quantised to
            the nearest multiple of $1/8$. {_ROUNDING} You may use
            $\tan({tex(abs(remaining) / 2)}^\circ) \approx {abs(exact_p):.4f}$ and
            $\sin({abs(remaining)}^\circ) \approx {abs(exact_q):.4f}$.

            Give the quantised $p$ and $q$, and then the final result as one complex number.
        """,
        answer=Vector([p, q, complex(-third, -second)]),
        steps={
            "Find the shears' angle, and the quantised coefficients.": rf"""
                In degrees, the shears' angle is
                $\varphi = {tex_sum([degrees, remaining - degrees])} = {remaining}$. To quantise a
                coefficient to eighths, multiply it by 8, round, and divide by 8 again. Multiplying
                gives

                $$-8\tan({tex(remaining / 2)}^\circ) \approx {tex(8 * exact_p)},$$

                $$8\sin({remaining}^\circ) \approx {tex(8 * exact_q)}.$$

                The nearest integers are ${8 * p}$ and ${8 * q}$, so $p = {tex(p)}$ and
                $q = {tex(q)}$.
            """,
            "Apply the three shears.": f"""
                Each shear rounds one product, and adds it to the other value. It uses the result
                of the shear before it.

                {_lifting_line("a", a, 1, p, b)}

                {_lifting_line("b", b, 1, q, first)}

                {_lifting_line("a", first, 1, p, second)}
            """,
            "Negate the result.": rf"""
                The shears give ${tex(complex(third, second))}$. The other $180^\circ$ is a change
                of sign, which is exact, and gives ${tex(complex(-third, -second))}$.

                The true rotation is about
                ${tex(complex(round(exact.real, 1), round(exact.imag, 1)))}$. Our coarse
                coefficients cost some accuracy, but the steps can still be undone exactly.
            """,
        },
        slips={
            r"You have not negated the result. The shears leave $180^\circ$ of the rotation "
            "still to do.": [p, q, complex(third, second)],
            "You have stopped after two shears. The third changes the real part again.": [
                p,
                q,
                complex(-first, -second),
            ],
            r"Your shears rotate the wrong way. Their angle is $\theta \pm 180^\circ$, and not "
            r"$180^\circ - \theta$.": [-p, -q, complex(-other_third, -other_second)],
        },
        given={"z": complex(a, b), "degrees": degrees},
    )


def _bin_one(x: Sequence[int], first: int, second: int) -> complex:
    """Row 1 of the integer DFT, with these two parameters, times x."""
    d = [x[n] - x[n + 4] for n in range(4)]
    return first * complex(d[0], -d[2]) + second * complex(d[1] - d[3], -d[1] - d[3])


@kind(
    "The near-complete integer DFT, and its Parseval theorem",
    lesson="11",
    book=["4.4", "4.4.1", "4.4.3"],
    optional=True,
)
def integer_dft_energy(rng: RandomNumbers) -> Problem | None:
    a1, a2, b1, b2 = rng.choice(_NEAR_COMPLETE)
    x = rng.integers(-3, 4, 8)
    s = [x[n] + x[n + 4] for n in range(4)]
    X0, X4, X2 = sum(s), s[0] - s[1] + s[2] - s[3], complex(s[0] - s[2], s[3] - s[1])
    X1, X3 = _bin_one(x, a1, a2), _bin_one(x, b1, -b2).conjugate()
    parts = [[round(abs(z.real)), round(abs(z.imag))] for z in (X1, X2, X3)]
    if X0 == 0 or X4 == 0 or not all(0 < part <= 25 for pair in parts for part in pair):
        return None
    P1, P2, P3 = (real**2 + imaginary**2 for real, imaginary in parts)
    squares = "\n\n".join(
        f"$$|X[{k}]|^2 = {real}^2 + {imaginary}^2 = {real**2 + imaginary**2}$$"
        for k, (real, imaginary) in enumerate(parts, 1)
    )
    D1, D3 = 4 * a1**2 + 8 * a2**2, 4 * b1**2 + 8 * b2**2
    even = Fraction(X0**2 + X4**2 + 2 * P2, 8)
    odd = Fraction(2 * P1, D1) + Fraction(2 * P3, D3)
    energy = even + odd
    return Problem(
        question=rf"""
            An 8-point integer DFT is $X = Fx$. The even rows of $F$ are those of the unscaled DFT.
            Rows 7 and 3 are the conjugates of rows 1 and 5, which begin as below. The last four
            entries of each are the negatives of its first four.

            | Column | 0 | 1 | 2 | 3 |
            |---|---|---|---|---|
            | Row 1 | $a_1$ | $a_2(1 - j)$ | $-ja_1$ | $-a_2(1 + j)$ |
            | Row 5 | $b_1$ | $-b_2(1 - j)$ | $-jb_1$ | $b_2(1 + j)$ |

            Let $a_1 = {a1}$, $a_2 = {a2}$ and $b_1 = {b1}$. Choose $b_2$ so that rows 1 and 5 are
            orthogonal. That makes $D = FF^H$ diagonal, where $F^H$ is the conjugate transpose of
            $F$. Call the diagonal entry in row $k$ simply $D[k]$. A real signal then has the bins

            $$X[0], \dots, X[4] = {tex([X0, X1, X2, X3, X4])}.$$

            Give, in this order: $b_2$, $D[1]$, $D[3]$, and the signal's energy $\sum x[n]^2$.
        """,
        answer=Vector([b2, D1, D3, energy]),
        steps={
            "Set the inner product of rows 1 and 5 to zero.": rf"""
                Multiply each entry of row 1 by the conjugate of the entry of row 5, and add.
                Each of the four even columns gives $a_1b_1$. Each of the four odd ones gives
                $-2a_2b_2$, since $|1 \pm j|^2 = 2$. So we need $a_1b_1 = 2a_2b_2$, and

                $$b_2 = \frac{{{a1} \cdot {b1}}}{{2 \cdot {a2}}} = {b2}.$$
            """,
            "Find the squared length of each row.": rf"""
                $D[k]$ is the inner product of row $k$ with itself. For an even row that is 8. For
                row 1 it is $4a_1^2 + 8a_2^2$, by the same sum as before, and for row 5 it is
                $4b_1^2 + 8b_2^2$. A row and its conjugate have the same length, so

                $$D[1] = D[7] = 4 \cdot {a1}^2 + 8 \cdot {a2}^2 = {D1},$$

                $$D[3] = D[5] = 4 \cdot {b1}^2 + 8 \cdot {b2}^2 = {D3}.$$
            """,
            "Write down Parseval's theorem for this transform.": r"""
                Since $FF^HD^{-1}$ is the identity, the inverse is $x = F^HD^{-1}X$. The energy is
                $x^Hx$. Put in the inverse for the second $x$, and use $x^HF^H = X^H$. Each bin is
                then divided by its own entry of $D$:

                $$x^Hx = X^HD^{-1}X = \sum_{k=0}^{7} \frac{|X[k]|^2}{D[k]}.$$

                The signal is real, so bins 7, 6 and 5 are the conjugates of bins 1, 2 and 3. So
                bins 1, 2 and 3 each count twice.
            """,
            "Add up the energy.": rf"""
                {squares}

                The even bins, and then the odd bins, give

                $$\frac{{{X0**2} + 2 \cdot {P2} + {X4**2}}}{{8}} = {tex(even)},$$

                $$\frac{{2 \cdot {P1}}}{{{D1}}} + \frac{{2 \cdot {P3}}}{{{D3}}} = {tex(odd)}.$$

                The energy is ${tex(even)} + {tex(odd)} = {tex(energy)}$.
            """,
        },
        slips={
            "You have divided every bin by 8, as for the DFT. Here the odd rows are longer, so "
            "each bin has its own divisor.": [b2, D1, D3, even + Fraction(P1 + P3, 4)],
            "You have added up only the five bins that are given. Their conjugates, bins 5 to 7, "
            "hold energy too.": [b2, D1, D3, even - Fraction(P2, 8) + odd / 2],
        },
        given={"a1": a1, "a2": a2, "b1": b1, "bins": [X0, X1, X2, X3, X4]},
    )


@kind("Delays and the integer DFT", lesson="11", book=["4.4", "4.4.4"], optional=True)
def integer_dft_of_a_delay(rng: RandomNumbers) -> Problem | None:
    a1, a2 = rng.choice([(4, 3), (5, 3), (5, 4), (6, 5)])
    x, delay = rng.integers(1, 7, 8), rng.choice([2, 6])
    d = [x[n] - x[n + 4] for n in range(4)]
    if 0 in d or abs(d[1]) == abs(d[3]) or abs(d[0]) == abs(d[2]):
        return None
    late = [x[-1], *x[:-1]]
    factor = -1j if delay == 2 else 1j
    X, Z = _bin_one(x, a1, a2), _bin_one(late, a1, a2)
    Y, by_theorem = factor * X, X * (1 - 1j) / math.sqrt(2)
    rounded = complex(round(by_theorem.real), round(by_theorem.imag))  # surds cannot tie
    if rounded == Z:  # the shift theorem must not pass for the odd delay, even after rounding
        return None

    def by_the_row(name: str, signal: Sequence[int]) -> str:
        e = [signal[n] - signal[n + 4] for n in range(4)]
        terms = [a1 * e[0], a2 * e[1] * (1 - 1j), -1j * a1 * e[2], -a2 * e[3] * (1 + 1j)]
        return f"""
            The differences are ${tex(e)}$. Multiply them by the four entries of the row:

            $${name}[1] = {tex_sum(terms)} = {tex(sum(terms))}.$$
        """

    return Problem(
        question=rf"""
            Row 1 of an 8-point integer DFT begins

            $$a_1, \quad a_2(1 - j), \quad -ja_1, \quad -a_2(1 + j),$$

            and its last four entries are the negatives of these. Let $a_1 = {a1}$ and
            $a_2 = {a2}$, and take the signal $x = {tex(x)}$. Delaying it circularly gives
            $y[n] = x[n - {delay}]$ and $z[n] = x[n - 1]$.

            Find bin 1 of each signal's integer DFT, and give $X[1], Y[1], Z[1]$. Use the shift
            theorem wherever it holds exactly.
        """,
        answer=Vector([X, Y, Z], rectangular=True),
        steps={
            "Find the bin of the signal itself.": f"""
                The second half of the row is minus the first, so subtract $x[n + 4]$ from $x[n]$
                before multiplying.
                {by_the_row("X", x)}
            """,
            "Use the shift theorem for the even delay.": rf"""
                An even delay keeps each sample in a column with the same scale, $a_1$ or $a_2$. So
                the shift theorem holds, and the factor is $W_8^{{{delay}}} = {tex(factor)}$:

                $$Y[1] = {tex(factor)} \cdot {tex(X, brackets=True)} = {tex(Y)}.$$
            """,
            "Transform the signal with the odd delay directly.": f"""
                An odd delay moves samples between the columns of $a_1$ and those of $a_2$, so the
                theorem is only approximate. We go back to the row, with $z = {tex(late)}$.
                {by_the_row("Z", late)}
                The shift theorem would have given about ${tex(by_theorem, digits=3)}$.
            """,
        },
        slips={
            "You have used the shift theorem for the delay of one sample. In an odd bin it is "
            "exact only for an even delay.": [X, Y, by_theorem],
            "Your $Y[1]$ has the wrong sign. A delay of $d$ multiplies bin 1 by $W_8^d$, whose "
            "exponent has a minus sign.": [X, -Y, Z],
            "Your $z$ is $x$ moved to the left. A delay moves it to the right, and the last "
            "sample comes round to the front.": [X, Y, _bin_one([*x[1:], x[0]], a1, a2)],
        },
        given={"a1": a1, "a2": a2, "x": x, "delay": delay},
    )
