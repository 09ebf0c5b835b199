"""Read numbers, formulas and lists as people type them, such as `2 - 2i` and `(N/2) log2 N`.

Nothing typed is ever run as Python. Where people mean different things by the same text, as with
`1/2j`, the parser asks for brackets, since a guess could cost a right answer its marks.
"""

import cmath
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass

MOST_CHARACTERS = 2000

_CONSTANTS: dict[str, complex] = {"j": 1j, "i": 1j, "pi": math.pi, "e": math.e}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": cmath.sqrt,
    "log2": lambda z: cmath.log(z, 2),
    "log3": lambda z: cmath.log(z, 3),
    "log4": lambda z: cmath.log(z, 4),
    "log10": cmath.log10,
    "ln": cmath.log,
    "exp": cmath.exp,
    "cos": cmath.cos,
    "sin": cmath.sin,
    "tan": cmath.tan,
    "cosh": cmath.cosh,
    "sinh": cmath.sinh,
}
_NEED_NO_BRACKETS = ("sqrt", "log2", "log3", "log4", "log10", "ln")
# Other ways to write the same thing, including TeX and what NumPy prints. The order matters.
_SPELLINGS = [
    (r"\frac", r"\\frac"),  # in quotation marks, Python has turned these \f, \t and \r into spaces
    (r"\t(imes|frac)", r"\\t\1"),
    (r"\right", r"\\right"),
    (r"\\angle|\angle", "∠"),
    (r"(∠[^,;]*\d) ?deg(rees)?", r"\1°"),
    (r"[−–—‐]", "-"),
    (r"\*\*", "^"),
    (r"[×·⋅∙∗]|\\cdot|\\times", "*"),
    (r"÷|⁄", "/"),
    (r"π", "pi"),
    (r"√", "sqrt"),
    (r"\\left|\\right|\\!|[$`\"'‘’“”\u200b\ufeff]", ""),
    (r"\\[,; ]", " "),
    (r"\^\{?\\circ\}?", "°"),
    (r"\\[dt]?frac", "frac"),
    (r"\\(?=[A-Za-z])", ""),
    (r"\b(np|numpy|math|cmath)\.", ""),
    (r"\b(array|float64|int64|complex128)(?=\()", ""),
    (r"(log|W)_\{?(\d+)\}?", r"\1\2"),
    (r"[{\[]", "("),
    (r"[}\]]", ")"),
]
# Text that has a reading, but that people also use to mean something else.
_DOUBTFUL = {
    r"\d·\d": "Write a decimal with a point on the line, as in `0.5`, and a product with `*`.",
    r"\d( +[eE] *[+-]? *|[eE] +[+-]? *|[eE][+-] +)\d": "Write it with no spaces, as in `1.5e-3`.",
    r"\d *((\\[dt]?frac|\frac)\{?\d+\}?\{?\d|[¼-¾⅐-⅞])": "Write a mixed number as `3/2` or `1.5`.",
    r"^[^'‘]*[\])]\.?['’]\s*$": "Type the entries as they stand, with no transpose.",
    r"^\s*1\.0e[+-]\d+ \*\s": "Multiply the common factor into each number.",
    r"\^[-−]?1/\d": "Put brackets around the exponent, as in `2^(1/2)`.",
    r"((cos|sin|tan)\(-?\d\d+|(exp|e\^)[({]-?([ij] ?\*? ?\d\d+|\d\d+ ?\*? ?[ij]))[)}]": (
        "Give an angle with its degree sign, as in `cos(45°)`, or with `pi`."
    ),
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


class UnreadableAnswer(ValueError):
    """What was typed is not an answer of the right form. The message says how to retype it."""


def tidy(text: str) -> str:
    """Return typed text in one spelling, with round brackets only, and with no label like `x =`."""
    if len(text) > MOST_CHARACTERS:
        raise UnreadableAnswer(f"An answer can have at most {MOST_CHARACTERS:,} characters.")
    for pattern, advice in _DOUBTFUL.items():
        if re.search(pattern, text):
            raise UnreadableAnswer(advice)
    # Unicode's normalisation would turn 2³ into 23, and 1½ into 11/2.
    text = re.sub("[⁰¹²³⁴-⁹⁻]+", r"^(\g<0>)", text)
    text = re.sub("[¼-¾⅐-⅞]", r" \g<0> ", text.replace("º", "°"))
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    _, *values = re.split("[=≈]", text)
    if len(values) > 1:
        raise UnreadableAnswer(
            "Type only the final answer, with no labels or = signs. Give its values in the order "
            "that the question asks for."
        )
    return (values[0] if values else text).strip().removesuffix(".").strip()


def split_list(text: str) -> list[str]:
    """Split tidied text into its entries, at commas, semicolons or line breaks, or else spaces."""
    text = _without_outer_brackets(text)
    entries = split_outside_brackets(text, r"[,;]\s*|\n\s*")
    if any(mark in text for mark in ",;"):
        return entries
    # As in MATLAB, `1 -2` is two entries and `1 - 2` is one.
    between = r"(?<=[\w.)°%])\s+(?=[\w.(]|[+-]\S)"
    return [entry for line in entries for entry in split_outside_brackets(line, between)]


def split_rows(text: str) -> list[str]:
    """Split tidied text into a matrix's rows: `((1, 2), (3, 4))`, `1 2; 3 4` or one to a line."""
    text = _without_outer_brackets(text)
    rows = split_outside_brackets(text, r",?\s*[;\n]\s*|(?<=\))\s*,?\s*(?=\()")
    if all(row != _without_outer_brackets(row) for row in rows):
        return rows
    return split_outside_brackets(text, r",?\s*[;\n]\s*")


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, start = [], 0
    for found in re.finditer(separator, text):
        if text.count("(", 0, found.start()) == text.count(")", 0, found.start()):
            parts.append(text[start : found.start()].strip())
            start = found.end()
    last = text[start:].strip()
    return [*parts, last] if last or not parts else parts  # a comma at the end is harmless


def _without_outer_brackets(text: str) -> str:
    while text.startswith("(") and text.endswith(")"):
        depths = (text.count("(", 0, end) - text.count(")", 0, end) for end in range(1, len(text)))
        if not all(depths):
            break
        text = text[1:-1].strip()
    return text


def evaluate(text: str, variables: Mapping[str, complex] | None = None) -> complex:
    """Return the value of one tidied number or formula."""
    if not text:
        raise UnreadableAnswer("An entry is empty. Look for two commas in a row.")
    try:
        value = _Parser(text, variables or {}).whole()
    except UnreadableAnswer:
        raise
    except (ArithmeticError, ValueError):
        value = complex(math.inf)
    except RecursionError:
        raise UnreadableAnswer("There are too many brackets or signs inside each other.") from None
    if not abs(value.real) + abs(value.imag) < 1e150:
        raise UnreadableAnswer(f"`{text}` has no value. It divides by zero, or is far too large.")
    return value


@dataclass(frozen=True)
class _Token:
    text: str  # "" at the end
    value: complex | None = None  # of a number, a constant or a variable
    follows_space: bool = False

    @property
    def is_numeral(self) -> bool:
        return self.value is not None and not self.text[0].isalpha()

    @property
    def starts_value(self) -> bool:
        return self.value is not None or self.text in (*_FUNCTIONS, "frac", "(")


def _tokens(text: str, variables: Mapping[str, complex]) -> list[_Token]:
    if re.search(r"\d,\d", text):
        raise UnreadableAnswer(
            f"`{text}` has a comma where one number is needed. Write a decimal with a point, as "
            "in `0.5`, and a large number with no commas, as in `1024`."
        )
    if re.search(r"log(?!(2|3|4|10)(?!\d))", text, re.IGNORECASE):
        raise UnreadableAnswer("Say which logarithm you mean: `log2(8)`, `log10(8)` or `ln(8)`.")
    names = sorted([*variables, *_CONSTANTS, *_FUNCTIONS, "frac"], key=len, reverse=True)
    pattern = re.compile(rf"(\s*)({_NUMBER}|W\d+|{'|'.join(names)}|[-+*/^()°∠])", re.IGNORECASE)
    values = _CONSTANTS | {name.lower(): each for name, each in variables.items()} | {**variables}
    tokens, place = [], 0
    while place < len(text):
        if not (found := pattern.match(text, place)):
            raise UnreadableAnswer(_unknown(text, place, variables))
        word, place = found[2] if found[2] in values else found[2].lower(), found.end()
        value = values.get(word)
        if value is None and re.fullmatch(r"w\d+", word):
            value = cmath.exp(-2j * math.pi / int(word[1:]))
        elif re.fullmatch(_NUMBER, word):
            value = float(word)
        tokens.append(_Token(word, value, bool(found[1])))
    return [*tokens, _Token("")]


def _unknown(text: str, place: int, variables: Mapping[str, complex]) -> str:
    place = len(text) - len(text[place:].lstrip())
    words = (each for each in re.finditer(r"[^\W\d]+", text) if each.start() <= place < each.end())
    word = next((each[0] for each in words), text[place])
    if word in ",;":
        return f"`{text}` is a list, where one value is needed."
    if word.lower() in ("w", "w_", "w_n"):
        return "Give a twiddle factor its length as a number, as in `W_8^3`."
    allowed = ", ".join(f"`{name}`" for name in [*variables, "j", "pi", "sqrt", "log2", "cos"])
    return f"`{word}` has no meaning here. You can use numbers, `+ - * / ^`, brackets, {allowed}."


class _Parser:
    """A recursive-descent parser, with one method for each level of precedence."""

    def __init__(self, text: str, variables: Mapping[str, complex]) -> None:
        if text.count("(") != text.count(")"):
            raise UnreadableAnswer(f"The brackets in `{text}` do not pair up.")
        self._text, self._tokens, self._place = text, _tokens(text, variables), 0

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self, *texts: str) -> str:
        """Move past the next token and return it, if it is one of these."""
        if (text := self._next.text) not in texts:
            return ""
        self._place += 1
        return text

    def whole(self) -> complex:
        value = self._sum()
        if self._next.text:
            raise self._incomplete()
        return value

    def _sum(self) -> complex:
        value = self._polar()
        while sign := self._take("+", "-"):
            value += self._polar() if sign == "+" else -self._polar()
        return value

    def _polar(self) -> complex:
        value = self._product()
        if not self._take("∠"):
            return value
        if not re.search("∠.*(°|pi)", self._text):
            raise UnreadableAnswer("Give the angle in degrees, as in `2∠45°`, or with `pi`.")
        return value * cmath.exp(1j * self._product())

    def _product(self) -> complex:
        value = self._signed()
        while True:
            if self._take("*"):
                value *= self._signed()
            elif self._take("/"):
                value /= self._signed()
                self._refuse_loose_factor("below the line", "`(1/2)j` or `1/(2j)`")
            elif self._next.starts_value:
                before = self._tokens[self._place - 1].text
                if self._next.is_numeral and before not in ("j", "i", ")"):
                    raise UnreadableAnswer(
                        f"In `{self._text}`, a sign such as `*` or `+` is missing before "
                        f"`{self._next.text}`. Write numbers with no spaces, like `1024` or `3/2`."
                    )
                value *= self._power()
            else:
                return value

    def _signed(self) -> complex:
        if sign := self._take("+", "-"):
            # Not `-value`, whose imaginary part of -0 would make sqrt(-1) come out as -j.
            return self._signed() if sign == "+" else 0 - self._signed()
        return self._power()

    def _power(self) -> complex:
        is_e, value = self._next.text == "e", self._atom()
        if self._take("°"):
            return value * math.pi / 180
        if not self._take("^"):
            return value
        is_bracketed, exponent = self._next.text == "(", self._signed()
        if not is_bracketed:
            self._refuse_loose_factor("in the exponent", "`e^(j pi/4)` or `(2^3)j`", is_e)
        return value**exponent

    def _refuse_loose_factor(
        self, where: str, example: str, even_after_space: bool = False
    ) -> None:
        if self._next.starts_value and (even_after_space or not self._next.follows_space):
            raise UnreadableAnswer(
                f"`{self._text}` can be read in two ways. Use brackets to show what is {where}, "
                f"as in {example}."
            )

    def _atom(self) -> complex:
        token = self._next
        if not token.starts_value:
            raise self._incomplete()
        self._place += 1
        if token.value is not None:
            return complex(token.value)
        if token.text == "frac":
            return self._atom() / self._atom()
        if token.text in _FUNCTIONS:
            if self._next.text != "(" and token.text not in _NEED_NO_BRACKETS:
                raise UnreadableAnswer(f"Put brackets after it, as in `{token.text}(pi/4)`.")
            return _FUNCTIONS[token.text](self._atom())
        value = self._sum()
        if not self._take(")"):
            raise self._incomplete()
        return value

    def _incomplete(self) -> UnreadableAnswer:
        where = f"before `{self._next.text}`" if self._next.text else "at the end"
        return UnreadableAnswer(f"In `{self._text}`, something is missing {where}.")
