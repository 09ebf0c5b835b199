"""The project on million-digit multiplication: its given cells, its finale and its numbers."""

import decimal
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from support.lessons import run_cells
from support.sheets import cell_named, listed, sheets

from dftlib.classroom.notebooks import projects, read_notebook, student_copy

pytestmark = pytest.mark.slow
(PATH,) = [path for path in projects() if path.stem == "project_big_integers"]
MILESTONES = {name: sheet for name, sheet in sheets().items() if sheet.path == PATH}


def without_tests(notebook):
    return [cell for cell in notebook.cells if not cell.id.startswith("test_")]


@pytest.fixture(scope="module")
def P():
    """The names after Run All. No runner gives up, however slow this computer is."""
    names, cells = {"__name__": "__main__"}, without_tests(read_notebook(PATH))
    for cell in cells:
        cell.source = cell.source.replace("PATIENCE = 15", "PATIENCE = 10**6")
    printed = run_cells(cells, names)
    return SimpleNamespace(**names, printed=printed, names=names)


def test_the_finale_is_pythons_product(P):
    lowest = 10**999_999
    assert lowest <= P.first < 10 * lowest and lowest <= P.second < 10 * lowest
    is_equal = P.yours == P.first * P.second  # apart, since pytest cannot print these integers
    assert is_equal
    assert "(2,000,000 digits)" in P.printed and "in every digit: True" in P.printed
    assert not re.search("False|Finish milestone|wrong at", P.printed)
    assert all(list(times) == P.RACE_DIGITS for times in P.race_times.values())


def test_the_encore_has_every_digit_of_the_prime(P):
    with decimal.localcontext(prec=3_000_000, Emax=decimal.MAX_EMAX):
        is_equal = str(decimal.Decimal(2) ** 6_972_593 - 1) == P.prime_digits
    assert is_equal
    assert (6_972_593).bit_length() == 23 and round(len(P.prime_digits) / 10, -4) == 210_000


def test_right_answers_in_other_styles_join_into_a_multiplier():
    """Some of them return lists or floats, which their checks accept."""
    names, cells = {"__name__": "__main__"}, without_tests(read_notebook(PATH))
    for cell in cells:
        if cell.id in MILESTONES:
            cell.source = listed("other_answers", MILESTONES[cell.id])[0]["source"]
    printed = run_cells(cells[: [cell.id for cell in cells].index("race_python")], names)
    assert "Finish milestone" not in printed
    assert names["ntt_multiply"](3**5000, 7**900) == 3**5000 * 7**900


def test_no_milestone_calls_another():
    for name, sheet in MILESTONES.items():
        assert [other for other in MILESTONES if f"{other}(" in sheet.model] == [name]


@pytest.mark.parametrize("x", [0, 1, 255, 256, 2**30 - 1, 2**60, 3**500])
def test_small_and_lopsided_products(P, x):
    for y in (0, 1, 7, x, 7**300):
        assert P.ntt_multiply(x, y) == P.float_multiply(x, y) == x * y


def test_outline_is_exact_even_next_to_a_power_of_ten(P):
    for n in (3**500, 10**70, 10**300, 10**300 - 1, 10**300 + 1, 7 * 10**400 - 1):
        text = str(n)
        assert P.outline(n) == f"{text[:20]}...{text[-20:]} ({len(text):,} digits)"


def test_the_worked_examples(P):
    a, b = P.integers(7, 4, 8, 0), P.integers(6, 3, 0, 0)
    c = np.convolve(a, b)[:4]
    assert c.tolist() == [42, 45, 60, 24] and P.carry_limbs(c, 10).tolist() == [2, 9, 4, 0, 3]
    assert P.to_limbs(847, 4).tolist() == [15, 4, 3]
    assert [sum(a * [pow(5, n * k, 13) for n in range(4)]) for k in range(4)] == [19, 123, 63, 135]
    assert [w for w in range(17) if pow(w, 4, 17) == 16] == [2, 8, 9, 15]
    assert P.power_table_mod(2, 8, 17).tolist() == [1, 2, 4, 8, 16, 15, 13, 9]
    assert (pow(5, -1, 13), pow(4, -1, 13), pow(13, -1, 17)) == (8, 10, 4)
    assert "the inverse NTT of C:       [ 3  6  8 11]" in P.printed
    assert "modulo 13: [ 3  6  8 11]" in P.printed and "modulo 17: [ 8 11  9  7]" in P.printed
    ones = np.ones(8, dtype=np.int64)
    _, backward = P.prepare_inverse_ntt(ones, ones, P.integers(1, 2, 4, 8), 17)
    assert backward.tolist() == [1, 9, 13, 15]
    assert P.products.sum() % P.P1 != 3 and (P.restored == P.samples).all()


def test_the_primes_and_their_limits(P):
    for p in (P.P1, P.P2, 7 * 2**26 + 1):
        assert p < 2**31 and (p % np.arange(2, math.isqrt(p) + 1)).all()
    assert (P.P1, P.P2) == (2_013_265_921, 1_811_939_329) and f"{P.P1 * P.P2:.1e}" == "3.6e+18"
    limits = (2**53, P.P1, P.P1 * P.P2)
    assert [P.widest_limb(P.MILLION_DIGITS, limit) for limit in limits] == [17, 5, 22]


def test_floating_point_fails_where_the_text_says(P):
    assert P.float_multiply(P.x, P.y, 8) == P.ntt_multiply(P.x, P.y, 28) == P.x * P.y
    assert P.float_multiply(P.x, P.y, 28) != P.x * P.y
    assert P.float_errors[15] < 0.5 < P.float_errors[17] and 0.3 < P.float_errors[16] < 1


def test_the_reports_first_failures(P):
    ones = 2**P.MILLION_DIGITS - 1
    square = 2 ** (2 * P.MILLION_DIGITS) - 2 * ones - 1
    pair = P.random_integer(10**6, 1), P.random_integer(10**6, 2), P.python_products[10**6]
    for multiply, (x, y, product), right, wrong in [
        (P.float_multiply, pair, 16, 17),
        (P.float_multiply, (ones, ones, square), 15, 17),  # 16 is too close to be alike everywhere
        (P.ntt_multiply, pair, 23, 24),
        (P.ntt_multiply, (ones, ones, square), 22, 23),
    ]:
        verdicts = [multiply(x, y, width) == product for width in (right, wrong)]
        assert verdicts == [True, False]
    assert f"{math.ceil(P.MILLION_DIGITS / 23) * (2**23 - 1) ** 2:.1e}" == "1.0e+19"


def test_the_reports_transform_lengths_and_largest_product(P):
    report = cell_named(read_notebook(PATH), "written_big_integers").source
    rows = re.findall(r"\| ([\d,]+) \| (\d+) \| \$2\^\{(\d+)\}", report)
    assert len(rows) == 8
    for digits, width, exponent in rows:
        bits = math.floor(int(digits.replace(",", "")) * math.log2(10))
        assert P.widest_limb(bits, P.P1 * P.P2) == int(width)
        assert math.ceil(math.log2(2 * math.ceil(bits / int(width)) - 1)) == int(exponent)
    assert math.gcd(P.P1 - 1, P.P2 - 1, 2**40) == 2**26
    assert 2**25 * (2**18 - 1) ** 2 < P.P1 * P.P2 < 2**25 * (2**19 - 1) ** 2
    assert round(18 * 2**25 * math.log10(2), -7) == 180e6


def test_a_slow_multiplier_leaves_the_race_and_skips_the_finale():
    """The clock is a stand-in, by which every product takes ten seconds."""
    names, cells = {"__name__": "__main__"}, without_tests(read_notebook(PATH))
    start = [cell.id for cell in cells].index("race_python")
    run_cells(cells[:start], names)
    names["timed"] = lambda function, *args: (function(*args), 10.0)
    printed = run_cells(cells[start:], names)
    assert "NTT: stopped after 1,000 digits" in printed
    assert printed.count("speed up fast_ntt") == 2 and "yours" not in names


def test_with_the_stubs_the_given_cells_say_what_to_finish():
    printed = run_cells(without_tests(student_copy(read_notebook(PATH))), {"__name__": "__main__"})
    assert len(re.findall(r"^Finish milestone \d first\.$", printed, re.M)) == 13
