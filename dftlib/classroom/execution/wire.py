"""Send plain data between processes, as JSON and raw bytes. Reading a message never runs code.

Plain data is None, numbers, strings, bytes, NumPy arrays, the built-in containers of these, and
the dataclasses that `record` has registered. A message is a `HEADER` with two lengths, the JSON,
and then the bytes of any arrays.
"""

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
_MUTABLE = (list, dict, set, deque, np.ndarray)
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
    """A value cannot be sent to another process. The message says what it is."""

    value: Any = None


class ChannelError(Exception):
    """The other process has gone, or what it sent is not a message."""


class ChannelClosed(ChannelError):
    """The other process has gone."""


class Channel:
    """Whole messages, over a pair of streams to another process."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def write(self, message: bytes) -> None:
        try:
            self._outgoing.write(message)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise ChannelClosed("the other end has gone") from None

    def send(self, value: Any) -> None:
        self.write(dumps(value))

    def receive(self) -> Any:
        header = self._read_exactly(HEADER.size)
        if (size := sum(HEADER.unpack(header))) > MOST_BYTES:
            raise ChannelError("an oversized message")
        return loads(header + self._read_exactly(size))

    def close(self) -> None:
        for stream in (self._incoming, self._outgoing):
            with suppress(OSError):  # there may be unsent bytes, for a process that has gone
                stream.close()

    def _read_exactly(self, size: int) -> bytes:
        try:
            received = self._incoming.read(size)
        except (OSError, ValueError):
            received = b""
        if len(received) < size:
            raise ChannelClosed("the other end has gone")
        return received


def record(kind: type[T]) -> type[T]:
    """Let a dataclass be sent. Its fields arrive unchecked, as whatever the sender chose."""
    _records[kind.__name__] = kind
    return kind


def dumps(value: Any) -> bytes:
    encoder = _Encoder()
    raw = encoder.raw
    try:
        text = json.dumps(encoder.encode_value(value), check_circular=False).encode()
    except RecursionError:
        raise NotPlain("a value that is nested too deeply") from None
    if len(text) + len(raw) > MOST_BYTES:
        raise NotPlain(f"a value of over {MOST_BYTES // 10**6} MB")
    return b"".join([HEADER.pack(len(text), len(raw)), text, raw])


def loads(message: bytes) -> Any:
    try:
        end = HEADER.size + HEADER.unpack_from(message)[0]
        return _Decoder(memoryview(message)[end:]).decode_value(
            json.loads(message[HEADER.size : end])
        )
    except Exception as error:
        raise ChannelError(f"an unreadable message ({type(error).__name__})") from None


def is_plain(value: Any) -> bool:
    try:
        dumps(value)
    except NotPlain:
        return False
    return True


def converted_in(value: Any) -> list[Any]:
    """Return the parts of a value that would arrive as another type, as a `Counter` does."""
    encoder = _Encoder()
    with suppress(NotPlain, RecursionError):
        encoder.encode_value(value)
    return encoder.converted


def containers_in(*values: Any) -> list[Any]:
    """Return every list, dict, set and array in the values, in an order that a copy shares."""
    found: dict[int, Any] = {}
    waiting = list(values)
    while waiting:
        if id(value := waiting.pop()) in found:
            continue
        if isinstance(value, _MUTABLE):
            found[id(value)] = value
        if isinstance(value, list | tuple | deque | dict):
            waiting += value.values() if isinstance(value, dict) else value
    return list(found.values())


class _Encoder:
    """JSON's scalars stand for themselves, and any other value is {tag: contents}.

    A subclass is sent as its base class, so an `__eq__` that always agrees is left behind.
    """

    def __init__(self) -> None:
        self.raw = bytearray()
        self.converted: list[Any] = []
        self._seen: dict[int, tuple[int, dict[str, Any], Any]] = {}

    def encode_value(self, value: Any) -> Any:
        if value is None or type(value) in (bool, str, float):
            return {"nan": []} if value is np.nan else value  # for `x is np.nan`
        if not isinstance(value, _MUTABLE):
            return self._node(value)
        if id(value) in self._seen:  # as the rows of [[0] * n] * n are
            number, first, _ = self._seen[id(value)]
            first["as"] = number
            return {"same": number}
        node = self._node(value)
        self._seen[id(value)] = len(self._seen), node, value
        return node

    def _all(self, values: Iterable[Any]) -> list[Any]:
        return [self.encode_value(each) for each in values]

    def _node(self, value: Any) -> Any:
        kind = type(value)
        if kind is np.ndarray or isinstance(value, np.generic):
            return self._array(value)
        if kind not in _EXACT:
            self.converted.append(value)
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
            return {"bytes": self._append_raw(value)}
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
        return {tag: [value.dtype.str, value.shape, *self._append_raw(value.tobytes())]}

    def _append_raw(self, content: bytes) -> list[int]:
        self.raw += content
        return [len(self.raw) - len(content), len(self.raw)]


class _Decoder:
    def __init__(self, raw: memoryview) -> None:
        self._raw = raw
        self._shared: dict[int, Any] = {}

    def decode_value(self, node: Any) -> Any:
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
        items = [self.decode_value(each) for each in contents]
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
