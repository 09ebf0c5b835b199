"""The tracer depends on a few things that Python, NumPy and SciPy do not promise to keep.

A failure here means that one of them has changed.
"""

import dis
import operator
import subprocess
import sys

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.sparse

from dftlib.tracing import _instrument, _library
from dftlib.tracing._tracer import Tracer

# It has every kind of operator, call and jump that the hooks are put around.
SAMPLE = """
import contextlib

class Base:
    def probe(self, x, by=1):
        return by * x

class Child(Base):
    def probe(self, *args, **options):
        return -super().probe(*args, **options) + super().probe(1)

def probe(*args, **options):
    yield from (v / 2 for v in args)

result, child = [], Child()
for n in range(100):  # often enough for Python to specialise the instructions
    try:
        n += 7 // (n % 3)
        LONG_LINE
    except ZeroDivisionError:
        continue
    finally:
        n -= 1
    with contextlib.suppress(KeyError):
        result += [child.probe(n), child.probe(n, by=3), child.probe(*[n]), n**2 << 2 >> 1]
        result += [[*probe(n)], [*probe(n, a=1)], [*probe(*[n])], [*probe(**{"a": n})]]
        result += [[v - n for v in (1, 2)], {}["missing"] if n % 2 else None]
""".replace("LONG_LINE", "; ".join(["n = n + 1"] * 300))  # jumps over it need EXTENDED_ARG

COMPARE_HOOKS = """
import linecache, sys
from dftlib.tracing import _instrument

class Hook:
    def __init__(self, line, routine):
        self.line, self.routine = line.number, routine

    def operate(self, *operands):
        seen.append((self.line, self.routine.__name__))
        return self.routine(*operands)

    negate = operate

    def wrap(self, routine):
        if getattr(routine, "__name__", "") == "probe":
            seen.append((self.line, type(routine).__name__))
        return routine

def run(code):
    global seen
    seen, names = [], {}
    exec(code, names)
    return names["result"], sorted(seen)

source = "def main():\\n global result\\n" + "".join(" " + line for line in sys.stdin)
linecache.cache["sample"] = len(source), None, source.splitlines(True), "sample"
exec(compile(source, "sample", "exec"))
code = main.__code__
from_source = _instrument._instrument_source(source, "sample", 0, False, Hook)[code]
result, hooks = run(_instrument._insert_hooks(code, "sample", Hook))
assert result == run(code)[0], "the hooks changed the result"
assert hooks and hooks == run(from_source)[1], "the hooks saw other operators or calls"
"""


def test_hooks_in_bytecode_see_what_hooks_in_source_do():
    """It runs on any version of Python, in a separate process, as wrong bytecode can crash it."""
    command = [sys.executable, "-X", "faulthandler", "-c", COMPARE_HOOKS]
    done = subprocess.run(command, input=SAMPLE, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, (
        f"Python's bytecode has changed. Adapt the end of {_instrument.__file__}.\n{done.stderr}"
    )


def test_the_size_of_each_instruction_is_known():
    code = _instrument._assemble.__code__
    sizes = [_instrument._Instruction(each.opname).size for each in dis.get_instructions(code)]
    assert 2 * sum(sizes) == len(code.co_code)


def routines_of(module_name):
    return vars(sys.modules[module_name])


def test_numpys_compiled_ffts_are_recognised():
    np.fft.fft([1, 2])
    found = [
        each for each in routines_of(_library.NUMPY_BACKEND).values() if type(each) is np.ufunc
    ]
    assert len(found) >= 5
    for each in found:
        assert _library.module_and_name(each) == (_library.NUMPY_BACKEND, each.__name__)
        assert _library.is_fft(_library.name_of(each))


@pytest.mark.parametrize("transform", [scipy.fft.fft, scipy.fft.rfft, scipy.fft.irfft])
def test_scipys_compiled_ffts_are_recognised(transform):
    called = []
    sys.setprofile(lambda _frame, event, routine: event == "c_call" and called.append(routine))
    try:
        transform(np.ones(4))
    finally:
        sys.setprofile(None)
    assert any(_library.is_fft(each.__name__) for each in called)


def test_compiled_sums_of_products_are_not_taken_to_be_free():
    numpys = routines_of("numpy._core.multiarray")
    routines = [numpys[name] for name in _library._COMPILED_SUMS]
    routines.append(routines_of(_library._SPARSE_KERNELS)["csr_matvec"])
    assert {_library.kind_of(each) for each in routines} == {"unknown"}


@pytest.mark.parametrize(
    "routine", [scipy.sparse.csr_array, scipy.linalg.toeplitz, scipy.fft.next_fast_len]
)
def test_scipys_routines_that_do_no_arithmetic_on_data_leave_no_gap(routine):
    with Tracer() as tracer:
        tracer.call(routine, (8 if routine is scipy.fft.next_fast_len else np.eye(2),))
    assert not tracer.gaps
    assert _library.module_and_name(routine)[0].startswith(_library._FREE_IN_SCIPY)


def test_blas_routines_are_recognised():
    assert _library.module_and_name(scipy.linalg.blas.zgemv) == ("scipy.linalg.blas", "zgemv")
    assert _library.kind_of(scipy.linalg.blas.zgemv) == "arithmetic"


def test_operators_as_functions_are_recognised():
    assert _library.kind_of(operator.mul) == "arithmetic"
    assert _library.kind_of(operator.getitem) == "free"
