"""Send plain data between processes, as JSON and raw bytes. Reading it never runs code."""

import json
import struct
from collections import deque
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import IO, Any, TypeVar

import numpy as np

T = TypeVar("T")

MOST_BYTES = 400_000_000
_HEADER = struct.Struct("<QQ")
_ARRAY_KINDS = "biufcSUmM"
_COLLECTIONS: dict[str, Any] = {each.__name__: each for each in (tuple, set, frozenset, deque)}
_records: dict[str, type] = {}


class NotPlain(TypeError):
    """A value that means nothing outside its own process. The message says what it is."""


class Broken(Exception):
    """The other end has gone, or what it sent is not a message."""


def record(kind: type[T]) -> type[T]:
    """Let a dataclass cross too. Its fields are filled with whatever the sender chose."""
    _records[kind.__name__] = kind
    return kind


def dumps(value: Any) -> bytes:
    raw = bytearray()
    try:
        text = json.dumps(_encoded(value, raw), check_circular=False).encode()
    except RecursionError:
        raise NotPlain("a value that is nested too deeply") from None
    if len(text) + len(raw) > MOST_BYTES:
        raise NotPlain(f"a value of over {MOST_BYTES // 10**6} MB")
    return b"".join([_HEADER.pack(len(text), len(raw)), text, raw])


def loads(message: bytes) -> Any:
    try:
        end = _HEADER.size + _HEADER.unpack_from(message)[0]
        return _decoded(json.loads(message[_HEADER.size : end]), memoryview(message)[end:])
    except Exception as error:
        raise Broken(f"an unreadable message ({type(error).__name__})") from None


def is_plain(value: Any) -> bool:
    try:
        dumps(value)
    except NotPlain:
        return False
    return True


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def write(self, message: bytes) -> None:
        try:
            self._outgoing.write(message)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise Broken("the other end has gone") from None

    def read(self) -> bytes:
        header = self._exactly(_HEADER.size)
        if (size := sum(_HEADER.unpack(header))) > MOST_BYTES:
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
            raise Broken("the other end has gone")
        return received


def _encoded(value: Any, raw: bytearray) -> Any:
    """JSON's own values stand for themselves, and any other is {tag: contents}.

    A subclass crosses as its base, so an `__eq__` that always agrees is left behind.
    """
    kind = type(value)
    if value is None or kind in (bool, str, float):
        return value
    if kind is np.ndarray or isinstance(value, np.generic):
        return _array(value, raw)
    if isinstance(value, int):
        return value if value.bit_length() < 64 else {"int": hex(value)}
    if isinstance(value, str | float):
        return value
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, list):
        return [_encoded(item, raw) for item in value]
    if isinstance(value, dict):
        return {"dict": [[_encoded(key, raw), _encoded(item, raw)] for key, item in value.items()]}
    if _records.get(kind.__name__) is kind:
        contents = [_encoded(getattr(value, each.name), raw) for each in fields(value)]
        return {"record": [kind.__name__, contents]}
    for tag, collection in _COLLECTIONS.items():
        if isinstance(value, collection):
            return {tag: [_encoded(item, raw) for item in value]}
    if isinstance(value, bytes | bytearray):
        return {"bytes": _appended(value, raw)}
    if kind in (range, slice):
        return {kind.__name__: _encoded([value.start, value.stop, value.step], raw)}
    if kind is Fraction:
        return {"Fraction": _encoded([value.numerator, value.denominator], raw)}
    if kind is Decimal:
        return {"Decimal": [str(value)]}
    raise NotPlain("a function" if callable(value) else f"an object of type {kind.__name__}")


def _array(value: Any, raw: bytearray) -> Any:
    if value.dtype.kind == "O":
        return {"objects": [value.shape, _encoded(list(value.flat), raw)]}
    if value.dtype.kind not in _ARRAY_KINDS:
        raise NotPlain(f"an array of {value.dtype}")
    if value.nbytes > MOST_BYTES:
        raise NotPlain(f"an array of over {MOST_BYTES // 10**6} MB")
    tag = "scalar" if isinstance(value, np.generic) else "array"
    return {tag: [value.dtype.str, value.shape, *_appended(value.tobytes(), raw)]}


def _appended(content: bytes | bytearray, raw: bytearray) -> list[int]:
    raw += content
    return [len(raw) - len(content), len(raw)]


def _decoded(node: Any, raw: memoryview) -> Any:
    if type(node) is str:
        # A lone surrogate could not be written to a file later.
        return node if node.isascii() else node.encode(errors="replace").decode()
    if type(node) is list:
        return [_decoded(item, raw) for item in node]
    if type(node) is not dict:
        return node
    ((tag, contents),) = node.items()
    if tag in ("array", "scalar"):
        name, shape, start, end = contents
        if (dtype := np.dtype(str(name))).kind not in _ARRAY_KINDS:
            raise ValueError(name)
        array = np.ndarray(shape, dtype, raw[start:end]).copy()
        return array if tag == "array" else array[()]
    if tag == "bytes":
        return bytes(raw[contents[0] : contents[1]])
    contents = _decoded(contents, raw)
    if tag == "record":
        return _records[contents[0]](*contents[1])
    if tag == "objects":
        return np.fromiter(contents[1], object).reshape(contents[0])
    if tag == "int":
        return int(contents, 16)
    if tag == "dict":
        return dict(contents)
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](contents)
    builders: list[Any] = [complex, range, slice, Fraction, Decimal]
    return {each.__name__: each for each in builders}[tag](*contents)
