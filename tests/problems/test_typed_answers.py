"""Answers as people type them: what is right, what is wrong, and what must be typed again."""

import random
from fractions import Fraction

import numpy as np
import pytest

from dftlib.problems import (
    Choice,
    Expression,
    Matching,
    Matrix,
    Number,
    Problem,
    RandomNumbers,
    Vector,
    tex,
    tex_sum,
)
from dftlib.problems._markdown import marking_html

R = 0.5**0.5
SPECTRUM = Vector([10, -2 + 2j, -2, -2 - 2j])
TABLE = Matrix([[1, 2j], [-3, 0.5]])
MIXED = Vector([3.979, 12, 45, 1.45], unit=["dB", "", "degrees", "ms"])
COUNT = Expression("(N/2) log2(N)", r"\tfrac{N}{2}\log_2 N", N=[4, 8, 64, 1024])


def mark(answer, typed, **slips):
    return Problem("?", answer, {"Step": ""}, slips).mark(typed)


def each_of(*rows):
    """Each row is an answer and some texts, with " | " between them."""
    cases = [(answer, typed) for answer, texts in rows for typed in texts.split(" | ")]
    return pytest.mark.parametrize("answer, typed", cases, ids=[typed for _, typed in cases])


@each_of(
    (Number(2 - 2j), "2-2j | 2 - 2i | 2 − j2 | -2J+2 | (2-2j) | 2(1-j) | X[1] = 2-2*j | 2-2 j."),
    (Number(2 - 2j), "２－２ｊ | 2\u00a0-\u00a02j | “2-2j” | $2-2j$ | 2.83∠-45° | 2√2 e^(-jπ/4)"),
    (Number(R), "sqrt(2)/2 | 0.707 | .7071 | 0.71 | 1/√2 | sqrt2/2 | 2^-0.5 | 2**(-1/2) | 7.07e-1"),
    (Number(R), r"\frac{\sqrt{2}}{2} | np.sqrt(2)/2 | cos(pi/4) | cos(45°) | ½√2 | SQRT(0.5)"),
    (Number(-R - R * 1j), "W_8^3 | W8^3 | W_{8}^{-5} | exp(-j2pi*3/8) | -0.707-0.707i | -(1+j)/√2"),
    (Number(1.5), "3 \times \frac{1}{2} | \\left(\tfrac{3}{2}\right)"),  # as Python reads them
    (Number(2 - 2j), "2.83∠-45 deg | 2.83 \angle -45^\\circ"),
    (Number(1j), "j | i | 1j | +j | sqrt(-1) | -1/j"),
    (Number(0.5j), "j/2 | (1/2)j | 1/2 j | .5i"),
    (Number(1024), "1024 | 2^10 | 2¹⁰ | 1.024e3 | 4 × 256 | 1024.0"),
    (Number(-4), "-2^2 | - 4"),
    (Number(2), "1.414*1.414 | 1.999"),
    (Number(0), "0 | -0 | 0.0 + 0j"),
    (Number(437.5, unit="Hz"), "437.5 | 437.5 Hz | 437.5hz | 438 | f = 875/2 Hz"),
    (Number(3, unit="bits"), "3 bits | 3 bit | log2(8) | log_2 8"),
    (Number(0.25, unit="cycles per pixel"), "1/4 cycles per pixel | 0.25 cycles/pixel"),
    (Number(12.5, unit="%"), "12.5% | 12.5 | 12.5 percent"),
    (Number(-90, unit="degrees", period=360), "-90 | 270° | -90 deg | 270 degrees"),
    (Number(np.pi / 4, unit="radians", period=2 * np.pi), "pi/4 | 0.785 rad | 45° | -7π/4 | 7.07"),
    (Number(6.0206, unit="dB", within=0.1), "6 | 6.1 dB | 20 log10(2)"),
    (SPECTRUM, "10, -2+2j, -2, -2-2j | [10 -2+2j -2 -2-2j] | (10; -2 + 2i; -2; -2 - 2i)"),
    (
        SPECTRUM,
        "{10, -2+2j, -2, -2-2j,} | [10.+0.j -2.+2.j -2.+0.j -2.-2.j] | 10\n-2+2j\n-2\n-2-2j",
    ),
    (SPECTRUM, "X = np.array([10, (-2+2j), -2, 2(-1-j)]) | 10  -2 + 2j  -2  -2 - 2j"),
    (Vector([1, -1j, -1, 1j]), "1 -j -1 j | 1,-i,-1,i | W_4^0, W_4^1, W_4^2, W_4^3"),
    (Vector([100, 250], unit="Hz"), "100 Hz, 250 Hz | 100, 250 Hz | (100Hz 250Hz)"),
    (MIXED, "3.98 dB, 12, 45°, 1.45 ms | 3.98dB; 12; 45 degrees; 1.45 | 3.98 12 45 1.45"),
    (TABLE, "1, 2j; -3, 1/2 | [[1, 2j], [-3, 0.5]] | [1 2i; -3 .5] | 1 2j\n-3 0.5"),
    (TABLE, "[[ 1.+0.j  0.+2.j]\n [-3.+0.j  0.5+0.j]] | (1, 2j), (-3, 1/2) | (1) (2j); (-3) 1/2"),
    (COUNT, "N/2 log2 N | N*log2(N)/2 | 0.5n log_2(n) | N ln(N)/(2 ln 2) | ½ N log₂ N"),
    (Matching("CAB"), "C, A, B | cab | 1C 2A 3B | 1-c, 2-a, 3-b"),
)
def test_right(answer, typed):
    assert mark(answer, typed).status == "right", str(mark(answer, typed))


@each_of(
    (Number(2 - 2j), "2+2j | 2 | -2j | 2.1-2j"),
    (Number(R), "0.7 | 0.72 | -0.707 | 0.707j | sqrt(2)"),
    (Number(1024), "1023 | 1020 | 1024.1"),
    (Number(12_345_678_901), "12345678900"),
    (Number(0), "0.01 | j"),
    (Number(0.001), "0 | 0.002"),
    (Number(-90, unit="degrees", period=360), "90 | 269"),
    (Number(12.5, unit="degrees", period=360), "13 | 3610"),
    (SPECTRUM, "10, -2-2j, -2, -2+2j | 10, 2+2j, -2, -2-2j"),
    (Vector([1000.5, 0.25]), "1000.5, 0 | 1000.5, 0.5 | 1000.5, 0.26"),
    (TABLE, "1, -3; 2j, 0.5"),
    (COUNT, "N log2 N | N/2 log2(N) - 1 | N/2 ln N | N^2 | 4"),
    (Matching("CAB"), "C, B, A | AAA"),
)
def test_wrong(answer, typed):
    assert mark(answer, typed).status == "wrong", str(mark(answer, typed))


@pytest.mark.parametrize(
    "answer, typed, advice",
    [
        (Number(R), "0,707", "decimal with a point"),
        (Number(1024), "1,024", "no commas"),
        (Number(1024), "1 024", "no spaces"),
        (Number(1.5), "1 1/2", "is missing before"),
        (Number(1.5), "1½", "mixed number"),
        (Number(1.5), r"1\frac{1}{2}", "mixed number"),
        (Number(1.5), "1·5", "point on the line"),
        (Number(0.001234), "1.234 e-3", "no spaces"),
        (Number(0.001234), "1.234E -3", "no spaces"),
        (Number(R), "2^-1/2", "around the exponent"),
        (Number(R), "cos(45)", "degree sign"),
        (Number(2 - 2j), "2.83e^(-j45)", "degree sign"),
        (Number(-45, unit="degrees"), "-pi/4", "looks like radians"),
        (Vector([1500, 2500]), "1.0e+03 *  1.5000    2.5000", "common factor"),
        (TABLE, "[1 -3; 2j 0.5]'", "no transpose"),
        (Number(0.5j), "1/2j", "two ways"),
        (Number(R * 1j), "sqrt(2)/2j", "two ways"),
        (Number(-1), "e^j pi", "two ways"),
        (Number(-0.5), "cos 2pi/3", "brackets after it"),
        (Number(3), "log(8)", "which logarithm"),
        (Number(1j), "1∠90", "in degrees"),
        (Number(3), "1 + 2 = 3 = 3", "only the final answer"),
        (Number(3), "(1 + 2", "do not pair up"),
        (Number(3), "1 +", "missing at the end"),
        (Number(3), "three", "`three` has no meaning"),
        (Number(3), "1, 2", "is a list"),
        (Number(3), "1/0", "divides by zero"),
        (Number(3), "9^9^9^9", "far too large"),
        (Number(3), "(" * 900 + "1" + ")" * 900, "too many brackets"),
        (Number(3), "1" * 10**6, "at most 2,000 characters"),
        (Number(3), "__import__('os').getcwd()", "has no meaning"),
        (Number(440, unit="Hz"), "0.44 kHz", "The unit is Hz"),
        (Number(-1j, rectangular=True), "W_4^1", "real and an imaginary part"),
        (Vector([2, 45]), "2, 45°", "Leave out the degree sign"),
        (MIXED, "3.98 dB, 12, 45°, 0.00145 s", "The unit is ms"),
        (MIXED, "12, 3.98 dB, 45, 1.45", "`dB` has no meaning"),
        (Number(-1j), "W_N^1", "its length as a number"),
        (SPECTRUM, "10, -2+2j, -2", "4 entries, and yours has 3"),
        (SPECTRUM, "10,, -2+2j, -2", "two commas"),
        (Vector([1, 2]), "b = 2, a = 1", "only the final answer"),
        (TABLE, "1, 2j, -3, 0.5", "2 by 2 matrix, and yours is 1 by 4"),
        (TABLE, "1, 2j; -3", "rows differ"),
        (COUNT, "M/2", "`M` has no meaning"),
        (Matching("CAB"), "2A 1C 3B", "in order"),
        (Matching("CAB"), "XYZ", "one letter for each"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_advice(answer, typed, advice):
    marking = mark(answer, typed)
    assert marking.status == "unreadable" and advice in marking.message, marking


@pytest.mark.parametrize("typed", ["", "  \n", None])
def test_a_blank_is_not_an_answer(typed):
    assert mark(Number(0), typed).status == "blank"


def test_python_values_are_answers_too():
    assert mark(SPECTRUM, np.fft.fft([1, 2, 3, 4])) and mark(TABLE, [[1, 2j], (-3, Fraction(1, 2))])
    assert mark(Number(R), np.sqrt(0.5)) and mark(Number(0), 0)


def test_no_text_raises_an_error_or_becomes_html():
    pieces = [*"0123456789+-*/^()[],;.= \n°∠√πeijNW_$`\\<>&!|", "sqrt", "log2", "frac", "<b>", "W0"]
    rng = random.Random(1)
    for _ in range(4000):
        typed = "".join(rng.choices(pieces, k=rng.randint(1, 9)))
        for answer in (Number(1, unit="Hz"), SPECTRUM, TABLE, COUNT, Matching("BA")):
            marking = mark(answer, typed)
            assert "<b>" not in typed or "<b>" not in marking_html(marking), typed


def test_a_slip_is_named_even_if_it_has_another_length():
    assert "Circular" in mark(Vector([1, 3, 2]), "3, 3", Circular=[3, 3]).message
    assert "Sign" in mark(Number(R), "-0.707", Sign=-R, Scale=2 * R).message


def test_a_slip_that_gives_the_right_answer_is_no_mistake_and_two_that_agree_are_both_named():
    assert mark(Number(0), "0", Sign=-0)
    message = mark(Number(2), "4", Doubled=4, Squared=4).message
    assert "More than one" in message and "Doubled" in message and "Squared" in message


def test_an_answer_that_matches_no_slip_is_told_where_to_look():
    assert "the 2nd entry. The rest is right" in mark(SPECTRUM, "10, 5, -2, -2-2j").message
    assert "1st entry of the 2nd row" in mark(TABLE, "1, 2j; 3, 0.5").message
    assert "keep more digits" in mark(Number(R), "0.7").message
    assert "none of the common mistakes" in mark(Number(100), "99").message


def test_a_choice_is_shuffled_and_each_wrong_option_has_its_reason():
    places = set()
    for seed in "abcdefghij":
        choice = Choice(RandomNumbers(seed), "yes", {"no": "Not no.", "maybe": "Not maybe."})
        letter = {text: each for each, text in choice.texts.items()}
        assert (
            mark(choice, f"({letter['yes'].lower()})")
            and f"**{letter['no']}.** no" in choice.options
        )
        assert "Not maybe." in mark(choice, letter["maybe"]).message
        assert mark(choice, "D").status == "unreadable"
        places.add(letter["yes"])
    assert places == {"A", "B", "C"}


def test_numbers_are_written_as_by_hand():
    values = [
        2 + 0j,
        -0.0,
        1e-17 - 1j,
        0.0625,
        1 / 3,
        12345.678901,
        2**40,
        1.2345678e-5,
        -1 + R * 1j,
    ]
    written = "2 | 0 | -j | 0.0625 | 0.3333 | 12345.7 | 1099511627776 | 0.00001235 | -1 + 0.7071j"
    assert " | ".join(map(tex, values)) == written
    assert tex([[1, Fraction(-1, 2)]]) == r"\begin{bmatrix}1 & -\tfrac{1}{2}\end{bmatrix}"
    assert Vector([1, 1, 2], unit=["bits", "ms", "bits"]).as_shown == "$1$ bit, $1$ ms, $2$ bits"
    assert tex_sum([-1, -2j, 1 - 1j]) == "-1 - 2j + (1 - j)" and tex_sum([]) == "0"


def test_the_random_numbers_never_change():
    """Hand-outs depend on them."""
    rng = RandomNumbers("a seed")
    drawn = rng.integers(-9, 9, 4), rng.nonzero(5), rng.choice("xyz"), rng.shuffled(range(4))
    assert drawn == ([-2, -9, 5, -2], 5, "z", [0, 1, 2, 3])
    assert set(rng.integers(1, 3, 100)) == {1, 2, 3}
