"""Write numbers, vectors and matrices as TeX, the way that a person would write them by hand."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

_ZERO = 1e-10  # anything smaller is rounding error


def tex(value: Any, *, brackets: bool = False, digits: int = 4) -> str:
    r"""Return a number, a vector or a matrix as TeX, without the dollar signs.

    A number with few decimal places is written in full. Any other is rounded.

    Parameters
    ----------
    value : number, Fraction or array_like
        A `Fraction` is written as a fraction.
    brackets : bool, optional
        Whether to put brackets around a negative or complex number, as a factor needs.
    digits : int, optional
        How many significant figures to keep when rounding.

    Returns
    -------
    str

    Notes
    -----
    It writes the pencil problems of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> print(tex(2 - 1j), tex(-3, brackets=True), tex(2**0.5), tex([8, Fraction(1, 2)]))
    2 - j (-3) 1.414 (8,\ \tfrac{1}{2})
    """
    if np.ndim(value) == 2:
        rows = (" & ".join(tex(each, digits=digits) for each in row) for row in value)
        return r"\begin{bmatrix}" + r" \\ ".join(rows) + r"\end{bmatrix}"
    if np.ndim(value) == 1:
        entries = [tex(each, digits=digits) for each in value]
        # Without braces, a minus sign after a space is set as if it were a subtraction.
        return "(" + r",\ ".join(f"{{{e}}}" if e.startswith("-") else e for e in entries) + ")"
    if isinstance(value, Fraction) and value.denominator != 1:
        text = "-" * (value < 0) + rf"\tfrac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    else:
        text = plain(value, digits)
    return f"({text})" if brackets and (text.startswith("-") or " " in text) else text


def tex_sum(terms: Iterable[Any]) -> str:
    """Return a sum written out as TeX, with a minus sign in place of "+ -".

    Parameters
    ----------
    terms : iterable of numbers or str
        The terms. One that is a string is taken to be TeX already.

    Returns
    -------
    str

    Notes
    -----
    It writes the worked solutions of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> tex_sum([3, -2, 1 + 1j, "-4z"])
    '3 - 2 + (1 + j) - 4z'
    """
    text = ""
    for term in terms:
        written = term if isinstance(term, str) else tex(term)
        if " " in written and not isinstance(term, str):
            written = f"({written})"
        if text:
            written = f" - {written[1:]}" if written.startswith("-") else f" + {written}"
        text += written
    return text or "0"


def tex_product(*factors: Any) -> str:
    r"""Return a product written out as TeX, with brackets where a factor needs them.

    Parameters
    ----------
    *factors : numbers
        They are written in this order.

    Returns
    -------
    str

    Notes
    -----
    It writes the worked solutions of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> print(tex_product(3, -2))
    3 \cdot (-2)
    """
    return r" \cdot ".join(tex(each, brackets=True) for each in factors)


def tex_products(weights: Iterable[Any], values: Iterable[Any]) -> str:
    r"""Return a sum of products written out as TeX.

    Parameters
    ----------
    weights, values : iterable of numbers
        Each weight multiplies the value in the same place.

    Returns
    -------
    str

    Notes
    -----
    It writes the worked solutions of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> print(tex_products([1, 2], [5, -1]))
    1 \cdot 5 + 2 \cdot (-1)
    """
    return " + ".join(map(tex_product, weights, values))


def tex_result(value: complex) -> str:
    r"""Return the end of an equation as TeX, with a sign that says whether it was rounded.

    Parameters
    ----------
    value : number
        The result.

    Returns
    -------
    str

    Notes
    -----
    It writes the worked solutions of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> print(tex_result(1 / 4), tex_result(1 / 3))
    = 0.25 \approx 0.3333
    """
    is_exact = abs(value - np.round(complex(value), 4)) < _ZERO
    return ("= " if is_exact else r"\approx ") + tex(value)


def table(rows: Iterable[Iterable[Any]]) -> str:
    """Return a table as Markdown.

    Parameters
    ----------
    rows : iterable of rows
        The first has the headings. A string is Markdown, and a number is set as maths.

    Returns
    -------
    str

    Notes
    -----
    It writes the worked solutions of lesson 01 and the others. It is not from the book.

    Examples
    --------
    >>> print(table([["$n$", 0, 1], ["Sample", 8, -4]]))
    | $n$ | $0$ | $1$ |
    | --- | --- | --- |
    | Sample | $8$ | $-4$ |
    """
    cells = [[each if isinstance(each, str) else f"${tex(each)}$" for each in row] for row in rows]
    cells.insert(1, ["---"] * len(cells[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def plain(value: Any, digits: int = 4) -> str:
    """Return one number as a person would type it, such as `2 - j`."""
    number = complex(value)
    noise = _ZERO * max(abs(number), 1)
    real, imaginary = (0.0 if abs(part) < noise else part for part in (number.real, number.imag))
    if not imaginary:
        return _decimal(real, digits)
    size = _decimal(abs(imaginary), digits)
    with_j = "j" if size == "1" else f"{size}j"
    if not real:
        return "-" * (imaginary < 0) + with_j
    return f"{_decimal(real, digits)} {'-' if imaginary < 0 else '+'} {with_j}"


def _decimal(number: float, digits: int) -> str:
    if abs(number - round(number, 4)) <= _ZERO * min(abs(number), 100):
        return np.format_float_positional(round(number, 4) + 0.0, trim="-")
    digits = max(digits, len(str(int(abs(number)))) + 1 if abs(number) >= 1 else 0)
    return np.format_float_positional(number, digits, fractional=False, trim="-")
