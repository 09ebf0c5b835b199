"""The tracer depends on a few things that Python, NumPy and SciPy do not promise to keep.

A failure here means that one of them has changed.
"""

import dis
import operator
import sys

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.sparse

from dftlib.tracing import _instrument, _library
from dftlib.tracing._tracer import Tracer


def test_this_pythons_bytecode_is_known():
    assert sys.version_info[:2] <= _instrument._NEWEST_KNOWN, (
        "Functions with no source are not traced on this Python. Raise _NEWEST_KNOWN in "
        "dftlib/tracing/_instrument.py, and adapt the code below it until tests/tracing passes."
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
