import io
import json
import struct
from collections import Counter, deque, namedtuple
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from dftlib.classroom.execution import wire
from dftlib.classroom.execution.wire import Channel

VALUES = [
    *(None, True, -3, -(7**900), 0.1, -0.0, float("inf"), float("nan"), 1 - 2j, "é\0😀", b"\xff"),
    *([1, (2, [3])], {(1, 2): {3: None}}, {1}, frozenset({1}), deque([1]), {"dict": 1}),
    *(range(1, 9, 2), slice(None, 3), Fraction(1, 3), Decimal("0.10")),
    *(np.float32(0.1), np.float64(2), np.complex128(1j), np.bool_(True), np.int8(-1)),
    *(np.str_("ab"), np.str_(""), np.array(2.0), np.empty((0, 3)), np.array(["a", "bc"])),
    *(np.arange(6).reshape(2, 3).T, np.ones(3, ">u2"), np.ones(2, np.clongdouble)),
    np.array([2**70, None, [1]], dtype=object),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: repr(value)[:30])
def test_plain_data_comes_back_the_same(value):
    back = wire.loads(wire.dumps(value))
    assert type(back) is type(value) and repr(back) == repr(value)
    assert not isinstance(back, np.ndarray) or back.flags.writeable


def test_a_subclass_comes_back_as_its_base():
    given = [Counter("aa"), namedtuple("Pair", "a b")(1, 2), type("Text", (str,), {})("x")]
    back = wire.loads(wire.dumps(given))
    assert back == given and list(map(type, back)) == [dict, tuple, str]


def test_what_was_one_object_stays_one():
    rows, (first, again) = wire.loads(wire.dumps(([[0]] * 2 + [[0]], [np.ones(1)] * 2)))
    assert rows[0] is rows[1] is not rows[2] and first is again


def test_live_objects_do_not_cross():
    (loop := []).append(loop)
    for value in (len, object(), iter([]), [np], np.ma.array([1]), np.zeros(1, "i4,f4"), loop):
        with pytest.raises(wire.NotPlain):
            wire.dumps(value)


@pytest.mark.parametrize(
    "node",
    [
        {"array": ["|O", [1], 0, 8]},
        {"array": ["<f8", [10**6], 0, 8]},
        {"record": ["Popen", "true"]},
        {"eval": ["1"]},
        {"Fraction": ["1e999999999"]},
        {"same": 0},
        [1],
        {},
    ],
)
def test_a_forged_message_is_refused(node):
    text = json.dumps(node).encode()
    with pytest.raises(wire.ChannelError):
        wire.loads(struct.pack("<QQ", len(text), 8) + text + bytes(8))


@pytest.mark.parametrize("sent", [b"", wire.dumps([1, 2])[:-1], struct.pack("<QQ", 2**60, 0)])
def test_a_short_or_oversized_message_is_refused(sent):
    with pytest.raises(wire.ChannelError):
        Channel(io.BytesIO(sent), io.BytesIO()).receive()
