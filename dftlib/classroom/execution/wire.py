"""Plain data as a message of JSON and raw bytes. Reading it never runs code."""

import json
import struct
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import IO, Any, TypeVar

import numpy as np

T = TypeVar("T")

MOST_BYTES = 400_000_000
MUTABLE = (list, dict, set, deque, np.ndarray)
HEADER = struct.Struct("<QQ")
_ARRAY_KINDS = "biufcSUmM"
_COLLECTIONS: dict[str, Any] = {
    each.__name__: each for each in (list, tuple, set, frozenset, deque)
}
_BUILDERS: dict[str, Any] = {
    **{each.__name__: each for each in (complex, range, slice, Decimal)},
    "nan": lambda: np.nan,
    "Fraction": lambda top, bottom: Fraction(top, bottom),  # one argument could be "1e999999999"
}
_VIEWS: dict[str, Any] = {
    "dict_keys": lambda items: dict.fromkeys(items).keys(),
    "dict_values": lambda items: dict(enumerate(items)).values(),
    "dict_items": lambda items: dict(items).items(),
}
_EXACT: set[type] = {
    *_COLLECTIONS.values(),
    *(dict, type({}.keys()), type({}.values()), type({}.items())),
    *(int, complex, bytes, range, slice, Decimal, Fraction),
}
_records: dict[str, type] = {}


class NotPlain(TypeError):
    """A value that means nothing outside its own process. The message says what it is."""

    value: Any = None


class Broken(Exception):
    """The other end has gone, or what it sent is not a message."""


class Closed(Broken):
    """The other end has gone."""


def record(kind: type[T]) -> type[T]:
    """Let a dataclass cross too. Its fields are filled with whatever the sender chose."""
    _records[kind.__name__] = kind
    return kind


def dumps(value: Any) -> bytes:
    writer = _Writer()
    raw = writer.raw
    try:
        text = json.dumps(writer.encoded(value), check_circular=False).encode()
    except RecursionError:
        raise NotPlain("a value that is nested too deeply") from None
    if len(text) + len(raw) > MOST_BYTES:
        raise NotPlain(f"a value of over {MOST_BYTES // 10**6} MB")
    return b"".join([HEADER.pack(len(text), len(raw)), text, raw])


def loads(message: bytes) -> Any:
    try:
        end = HEADER.size + HEADER.unpack_from(message)[0]
        return _Reader(memoryview(message)[end:]).decoded(json.loads(message[HEADER.size : end]))
    except Exception as error:
        raise Broken(f"an unreadable message ({type(error).__name__})") from None


def is_plain(value: Any) -> bool:
    try:
        dumps(value)
    except NotPlain:
        return False
    return True


def altered_in(value: Any) -> list[Any]:
    """The parts that would arrive as another type, as a `Counter` does."""
    writer = _Writer()
    with suppress(NotPlain, RecursionError):
        writer.encoded(value)
    return writer.altered


class _Writer:
    """JSON's scalars stand for themselves, and any other value is {tag: contents}.

    A subclass crosses as its base, so an `__eq__` that always agrees is left behind.
    """

    def __init__(self) -> None:
        self.raw = bytearray()
        self.altered: list[Any] = []
        self._met: dict[int, tuple[int, dict[str, Any], Any]] = {}

    def encoded(self, value: Any) -> Any:
        if value is None or type(value) in (bool, str, float):
            return {"nan": []} if value is np.nan else value  # for `x is np.nan`
        if not isinstance(value, MUTABLE):
            return self._node(value)
        if id(value) in self._met:  # as the rows of [[0] * n] * n are
            number, first, _ = self._met[id(value)]
            first["as"] = number
            return {"same": number}
        node = self._node(value)
        self._met[id(value)] = len(self._met), node, value
        return node

    def _all(self, values: Iterable[Any]) -> list[Any]:
        return [self.encoded(each) for each in values]

    def _node(self, value: Any) -> Any:
        kind = type(value)
        if kind is np.ndarray or isinstance(value, np.generic):
            return self._array(value)
        if kind not in _EXACT:
            self.altered.append(value)
        if isinstance(value, int):
            return value if value.bit_length() < 64 else {"int": hex(value)}
        if isinstance(value, str | float):
            return value
        if isinstance(value, complex):
            return {"complex": [value.real, value.imag]}
        if isinstance(value, dict):
            return {"dict": self._all(each for pair in value.items() for each in pair)}
        if _records.get(kind.__name__) is kind:
            contents = (getattr(value, each.name) for each in fields(value))
            return {"record": [kind.__name__, *self._all(contents)]}
        for tag, collection in _COLLECTIONS.items():
            if isinstance(value, collection):
                return {tag: self._all(value)}
        if isinstance(value, bytes):
            return {"bytes": self._appended(value)}
        if kind in (range, slice):
            return {kind.__name__: self._all([value.start, value.stop, value.step])}
        if isinstance(value, Integral):  # such as SymPy's
            return self._node(int(value))
        if isinstance(value, Rational):
            return {"Fraction": self._all([int(value.numerator), int(value.denominator)])}
        if kind.__name__ in _VIEWS:
            return {kind.__name__: self._all(value)}
        if kind is Decimal:
            return {"Decimal": [str(value)]}
        error = NotPlain("a function" if callable(value) else f"an object of type {kind.__name__}")
        error.value = value
        raise error

    def _array(self, value: Any) -> Any:
        if value.dtype.kind == "O":
            return {"objects": self._all([value.shape, *value.flat])}
        if value.dtype.kind not in _ARRAY_KINDS:
            raise NotPlain(f"an array of {value.dtype}")
        if value.nbytes > MOST_BYTES:
            raise NotPlain(f"an array of over {MOST_BYTES // 10**6} MB")
        tag = "scalar" if isinstance(value, np.generic) else "array"
        return {tag: [value.dtype.str, value.shape, *self._appended(value.tobytes())]}

    def _appended(self, content: bytes) -> list[int]:
        self.raw += content
        return [len(self.raw) - len(content), len(self.raw)]


class _Reader:
    def __init__(self, raw: memoryview) -> None:
        self._raw = raw
        self._shared: dict[int, Any] = {}

    def decoded(self, node: Any) -> Any:
        if type(node) is str:
            # A lone surrogate could not be written to a file later.
            return node if node.isascii() else node.encode(errors="replace").decode()
        if type(node) not in (dict, list):
            return node
        number = node.pop("as", None)
        ((tag, contents),) = node.items()
        value = self._shared[contents] if tag == "same" else self._value(tag, contents)
        if number is not None:
            self._shared[number] = value
        return value

    def _value(self, tag: str, contents: Any) -> Any:
        if tag in ("array", "scalar"):
            name, shape, start, end = contents
            if (dtype := np.dtype(str(name))).kind not in _ARRAY_KINDS:
                raise ValueError(name)
            array = np.ndarray(shape, dtype, self._raw[start:end]).copy()
            return array if tag == "array" else array[()]
        if tag == "bytes":
            return bytes(self._raw[contents[0] : contents[1]])
        if tag == "int":
            return int(contents, 16)
        items = [self.decoded(each) for each in contents]
        if tag in _COLLECTIONS:
            return _COLLECTIONS[tag](items)
        if tag == "dict":
            return dict(zip(items[::2], items[1::2], strict=True))
        if tag in _VIEWS:
            return _VIEWS[tag](items)
        if tag == "record":
            return _records[items[0]](*items[1:])
        if tag == "objects":
            return np.fromiter(items[1:], object).reshape(items[0])
        return _BUILDERS[tag](*items)


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def write(self, message: bytes) -> None:
        try:
            self._outgoing.write(message)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise Closed("the other end has gone") from None

    def read(self) -> bytes:
        header = self._exactly(HEADER.size)
        if (size := sum(HEADER.unpack(header))) > MOST_BYTES:
            raise Broken("an oversized message")
        return header + self._exactly(size)

    def send(self, value: Any) -> None:
        self.write(dumps(value))

    def receive(self) -> Any:
        return loads(self.read())

    def close(self) -> None:
        for stream in (self._incoming, self._outgoing):
            try:
                stream.close()
            except OSError:
                continue  # unsent bytes, for a process that has gone

    def _exactly(self, size: int) -> bytes:
        try:
            received = self._incoming.read(size)
        except (OSError, ValueError):
            received = b""
        if len(received) < size:
            raise Closed("the other end has gone")
        return received
