"""What the tracer knows about library routines: which do arithmetic, and how much.

The user's own code is traced operator by operator. NumPy, SciPy and the standard library are mostly
compiled, so a call to one of them is classified by `kind_of`, and given an operation count by
`cost`, from the sizes of its arguments and its result.
"""

import functools
import itertools
import math
import operator
import string
import sys
import sysconfig
import types
from collections.abc import Callable
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

# The user's code and the libraries' code
# ---------------------------------------

_PACKAGE = Path(__file__).parents[1]
_TRANSFORMS = str(_PACKAGE / "transforms")
_LIBRARIES = (
    "<frozen",
    str(_PACKAGE),
    str(Path(np.__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


def is_user_code(filename: str) -> bool:
    """Whether a file or cell is the user's own, and not part of an installed package."""
    # A bare relative name such as numpy/random/mtrand.pyx belongs to compiled code.
    return not filename.startswith(_LIBRARIES) and not filename.endswith(".pyx")


def is_traced(function: FunctionType) -> bool:
    """Whether it is to be instrumented: the user's functions are, and the course's transforms."""
    filename = function.__code__.co_filename
    return is_user_code(filename) or filename.startswith(_TRANSFORMS)


# Private names of NumPy and SciPy
# --------------------------------
# A routine reports the private module that defines it, so these names cannot be avoided. They are
# only compared, never imported. tests/tracing/test_upstream.py fails if one of them changes.

NUMPY_BACKEND = "numpy.fft._pocketfft_umath"  # its ufuncs do not know their own module
_BACKEND_FFTS = "rfft_n_even rfft_n_odd c2c r2c c2r"  # NumPy's, then SciPy's
_COMPILED_SUMS = ("c_einsum", "correlate2")  # behind `np.einsum` and `np.correlate`
_SPARSE_KERNELS = "scipy.sparse._sparsetools"
_FREE_IN_SCIPY = ("scipy.sparse._", "scipy.linalg._special_matrices", "scipy.fft._helper")


def _is_blas(routine: Any) -> bool:
    """Whether it is one of SciPy's wrappers of BLAS and LAPACK, whose type has no public name."""
    return type(routine).__name__ == "fortran"


# Kinds of routine
# ----------------

Kind = Literal[
    "free",  # costs nothing: it arranges or converts values, as `np.reshape` does
    "arithmetic",  # has a `cost`
    "calls back",  # calls a function that it is given, as `map` does
    "another process",  # starts work that the tracer cannot reach
    "unknown",  # may do any amount of arithmetic
]

_CALLS_BACK = (
    *(map, iter, operator.call, functools.reduce),
    *(itertools.starmap, itertools.accumulate, itertools.groupby),
    *(np.apply_along_axis, np.apply_over_axes, np.fromfunction, np.frompyfunc),
)
# A package's name ends with a dot here, so that "os." is not the start of "ossaudiodev".
_THREADS = ("threading.", "_thread.", "multiprocessing.dummy.", "asyncio.", "_contextvars.")
_PROCESSES = (
    *("multiprocessing.", "concurrent.futures.process.", "subprocess."),
    *("os.", "posix.", "nt."),
)
_STARTS_WORK = {
    *("apply", "apply_async", "map_async", "starmap_async", "imap", "imap_unordered", "start"),
    *("run", "call", "check_call", "check_output", "Popen", "system", "popen", "fork"),
}
_HIDES_ITS_WORK = (
    *("numpy.linalg.", "numpy.polynomial.", "numpy.ctypeslib.", f"{_SPARSE_KERNELS}."),
    *("ctypes.", "_ctypes.", "statistics.", "sqlite3.", "timeit."),
)
# NumPy's routines that can add up products but have no cost model. Its others are free.
_SUMS_OF_PRODUCTS = {
    *("cov", "corrcoef", "poly", "polydiv", "polyfit", "roots", *_COMPILED_SUMS),
    *("cumulative_sum", "nancumsum", "nanmean", "nanvar", "nanstd", "methodcaller"),
    *("__rmatmul__", "__array_function__", "__array_ufunc__"),
}
_STANDARD_TYPES = frozenset(each for each in vars(types).values() if isinstance(each, type))

# Each operator's name in the `operator` module, and the name that `name_of` gives it.
_OPERATORS = {
    **{"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "neg": "negative"},
    **{name: name for name in ("matmul", "floordiv", "mod", "pow", "lshift", "rshift")},
}
_OPERATOR_NAMES: dict[object, str] = {
    getattr(operator, prefix + name, None): meaning
    for name, meaning in _OPERATORS.items()
    for prefix in ("", "i")
}
_OPERATOR_METHODS = {
    **{f"__{name}__": getattr(operator, name) for name in _OPERATORS},
    **{f"__i{name}__": getattr(operator, f"i{name}") for name in _OPERATORS if name != "neg"},
    "__radd__": operator.add,
    "__rmul__": operator.mul,
}


def kind_of(routine: Any) -> Kind:
    """Classify a callable that is not instrumented. The first rule that applies decides."""
    owner = getattr(routine, "__self__", None)
    if isinstance(routine, np.ufunc | np.poly1d) or isinstance(owner, np.ufunc):
        return "arithmetic"
    if isinstance(routine, np.polynomial.Polynomial) and routine.mapparms() == (0, 1):
        return "arithmetic"
    module, name = module_and_name(routine)
    if any(routine is each for each in _CALLS_BACK) or f"{module}.".startswith(_THREADS):
        return "calls back"
    if f"{module}.".startswith(_PROCESSES):
        if name not in _STARTS_WORK:
            return "free"
        return "calls back" if type(owner).__name__ == "ThreadPool" else "another process"
    if name in _OPERATOR_METHODS:
        return "arithmetic"
    if module == operator.add.__module__:
        return "arithmetic" if routine in _OPERATOR_NAMES else "free"
    if type(routine).__module__ == "functools":
        return "unknown"  # a cache, which has borrowed its function's name
    is_numerical = isinstance(owner, np.ndarray) or module.startswith(("numpy", "scipy"))
    if is_numerical and (name in _COSTS or name == "multiply"):
        return "arithmetic"
    is_private = is_numerical and name.startswith("_") and not name.endswith("__")
    if f"{module}.".startswith(_HIDES_ITS_WORK) or name in _SUMS_OF_PRODUCTS or is_private:
        return "unknown"
    is_standard = module.partition(".")[0] in sys.stdlib_module_names and module != "__main__"
    is_free = is_standard or module.startswith(("numpy", *_FREE_IN_SCIPY))
    return "free" if is_free and not isinstance(routine, np.vectorize) else "unknown"


def module_and_name(routine: Any) -> tuple[str, str]:
    """Return its module and name, as nearly as compiled routines and callable objects have them."""
    name = str(getattr(routine, "__name__", type(routine).__name__))
    if _is_blas(routine):
        return "scipy.linalg.blas", name.rpartition(" ")[2]  # its name is like "function zgemv"
    if isinstance(routine, np.ufunc) and vars(np).get(name) is not routine and "fft" in name:
        return NUMPY_BACKEND, name
    if module := getattr(routine, "__module__", None):
        return str(module), name
    if isinstance(routine, type) or type(routine) in _STANDARD_TYPES:
        owner = getattr(routine, "__self__", None)
        return getattr(routine, "__objclass__", type(owner)).__module__, name
    return "", name


def name_of(routine: Any) -> str:
    """Return one name for `a * b`, `a *= b` and `np.multiply`. A ufunc's method is `add.reduce`."""
    owner = getattr(routine, "__self__", None)
    if isinstance(owner, np.ufunc):
        return f"{owner.__name__}.{routine.__name__}"
    return _OPERATOR_NAMES.get(routine) or str(routine.__name__).rpartition(" ")[2]


def unbound(routine: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    """Split `a.dot` into `dot` and `(a,)`, so that the array is an argument like any other."""
    if isinstance(routine, np.poly1d):
        return np.polyval, (routine.coeffs,)
    if isinstance(routine, np.polynomial.Polynomial):
        return np.polyval, (routine.coef[::-1],)
    owner = getattr(routine, "__self__", None)
    if owner is None or isinstance(owner, np.ufunc | ModuleType):
        return _OPERATOR_METHODS.get(routine.__name__, routine), ()
    method = _OPERATOR_METHODS.get(routine.__name__) or getattr(type(owner), routine.__name__, None)
    return (method, (owner,)) if method else (routine, ())


def is_scipy_function(routine: Any) -> bool:
    is_function = isinstance(routine, FunctionType) or _is_blas(routine)
    return is_function and module_and_name(routine)[0].startswith("scipy")


def is_known(routine: Any) -> bool:
    """Whether we know what arithmetic a traced routine does, and not only that it does some."""
    return not is_scipy_function(routine) or name_of(routine) in (*_COSTS, "multiply")


def is_elementwise(name: str) -> bool:
    return name not in _COSTS and "." not in name


def is_fft(name: str) -> bool:
    return _COSTS.get(name) in (_fft, _dct, _fftn, _fft_convolution)


# Operation counts
# ----------------
# A cost model is called with a routine's result, and then with the arguments of the call.

CostModel = Callable[..., float]


def cost(routine: Any, args: tuple[Any, ...], options: dict[str, Any], result: Any) -> float:
    """Estimate how many additions and multiplications a call took."""
    name = name_of(routine)
    if name == "multiply" and is_matrix(args[0]) and size_of(args[-1]) > 1:
        name = "matmul" if routine in _OPERATOR_NAMES else name
    if name in ("convolve", "correlate") and "scipy.signal" in module_and_name(routine)[0]:
        method = options.get("method", args[3] if args[3:] else "auto")
        name = name if method == "direct" else "fftconvolve"
    model: CostModel = _COSTS.get(name) or (_each_output if is_elementwise(name) else _one_pass)
    if name not in _COSTS and getattr(routine, "signature", None):  # a ufunc on whole matrices
        model = _each_value_twice
    if model is _matmul and any(map(hides_its_operators, args[:2])):
        model = _each_output  # the least that it can be
    try:
        return model(result, *args, **options)
    except (TypeError, ValueError, IndexError):
        return _each_value_twice(result, *args, **options)  # called in some unusual way


def _each_output(result: Any, *_args: Any, **_options: Any) -> float:
    return size_of(result)


def _one_pass(result: Any, *args: Any, **_options: Any) -> float:
    return max(size_of(result), size_of(args[0]) if args else 0)


def _each_value_twice(result: Any, *args: Any, **options: Any) -> float:
    return 2 * max(map(size_of, (result, *args, *options.values())))


def _all_pairs(_result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * size_of(a) * size_of(b)


def _matmul(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    if is_sparse(a) or is_sparse(b):
        sparse, other = (a, b) if is_sparse(a) else (b, a)
        shared = sparse.shape[-1] if sparse is a else sparse.shape[0]
        return float(2 * sparse.nnz * size_of(other) / max(shared, 1))
    return 2 * size_of(result) * (np.shape(a) or (1,))[-1]


def _tensordot(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * math.sqrt(size_of(result) * size_of(a) * size_of(b))


def _blas_product(result: Any, _factor: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return _tensordot(result, a, b)


def _solve(_result: Any, a: Any, *_more: Any, **_options: Any) -> float:
    return float(size_of(a) * np.shape(a)[-1])


def _convolution(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * min(size_of(result), max(size_of(a), size_of(b))) * min(size_of(a), size_of(b))


def _fft_convolution(_result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    size = size_of(a) + size_of(b)
    return 4.5 * size * math.log2(size)


def _filter(result: Any, b: Any, a: Any, *_more: Any, **_options: Any) -> float:
    return 2 * size_of(result) * max(size_of(a), size_of(b))


def _fft(result: Any, *args: Any, **options: Any) -> float:
    length = np.shape(result)[options.get("axis", args[2] if len(args) > 2 else -1)]
    return 1.5 * _one_pass(result, *args) * math.log2(max(length, 2))


def _dct(result: Any, x: Any, _type: int = 2, *args: Any, **options: Any) -> float:
    return _fft(result, x, *args, **options)


def _fftn(result: Any, *args: Any, **_options: Any) -> float:
    size = _one_pass(result, *args)
    return 1.5 * size * math.log2(max(size, 2))


def _einsum(_result: Any, *args: Any, **_options: Any) -> float:
    """Count as NumPy does: the products, and as many additions if it sums over an axis.

    This is the cost of one step. The tracer splits an optimised `einsum` into its steps.
    """
    operands, inputs, output = parse_einsum(args)
    axes = [pair for letters, each in zip(inputs, operands) for pair in zip(letters, each.shape)]
    lengths = dict(axes) | {letter: n for letter, n in axes if n != 1}  # a length of 1 broadcasts
    operations_each = max(len(operands) - 1, 1) + (set(lengths) != set(output))
    return operations_each * math.prod(lengths.values())


def parse_einsum(args: tuple[Any, ...]) -> tuple[list[NDArray[Any]], list[str], str]:
    """Return the operands, their subscripts and the result's, with a letter for every axis."""
    letters = string.ascii_uppercase + string.ascii_lowercase
    if isinstance(args[0], str):
        text, given = args[0].replace(" ", ""), args[1:]
    else:  # each operand is followed by a list of axis numbers, and the result's list may come last

        def spelt(numbers: list[Any]) -> str:
            return "".join("..." if number is ... else letters[number] for number in numbers)

        text, given = ",".join(map(spelt, args[1::2])), args[:-1:2]
        text += f"->{spelt(args[-1])}" if len(args) % 2 else ""
    operands = [np.asanyarray(each) for each in given]
    left, arrow, output = text.partition("->")
    if not arrow:
        output = "..." + "".join(each for each in letters if left.count(each) == 1)
    # "..." stands for unnamed axes, which are matched from the right, as in broadcasting.
    inputs, unused = left.split(","), "".join(each for each in letters if each not in text)
    counts = [each.ndim - len(axes.replace("...", "")) for each, axes in zip(operands, inputs)]
    *inputs, output = (
        axes.replace("...", unused[len(unused) - count :])
        for axes, count in zip([*inputs, output], [*counts, max(counts)])
    )
    return operands, inputs, output


SUMS = {"sum", "nansum", "cumsum", "trace", "diff", "add.reduce", "add.accumulate", "add.reduceat"}
_COST_MODELS: list[tuple[CostModel, str]] = [
    (_each_output, "outer kron vander polyvander"),
    (_one_pass, "mean average var std prod cumprod trapezoid bincount norm"),
    (_one_pass, " ".join(SUMS)),
    (_each_value_twice, "rmatvec matmat rmatmat"),
    (_all_pairs, "polyval polymul"),
    (_matmul, "matmul dot vdot inner vecdot matvec vecmat sdot ddot cdotu cdotc zdotu zdotc"),
    (_tensordot, "tensordot"),
    (_blas_product, "sgemv dgemv cgemv zgemv sgemm dgemm cgemm zgemm"),
    (_solve, "solve inv pinv lstsq matrix_power"),
    (_convolution, "convolve correlate convolve1d correlate1d"),
    (_fft_convolution, "fftconvolve oaconvolve"),
    (_filter, "lfilter"),
    (_fft, "fft ifft rfft irfft hfft ihfft"),
    (_dct, "dct idct dst idst"),
    (_fftn, "fft2 ifft2 rfft2 irfft2 hfft2 ihfft2 dctn idctn dstn idstn"),
    (_fftn, f"fftn ifftn rfftn irfftn hfftn ihfftn {_BACKEND_FFTS}"),
    (_einsum, "einsum"),
]
_COSTS = {name: model for model, names in _COST_MODELS for name in names.split()}

# On plain numbers and arrays, these cost one operation for each value that they make.
ELEMENTWISE = frozenset(
    [routine for routine, name in _OPERATOR_NAMES.items() if name not in _COSTS]
    + [each for each in vars(np).values() if type(each) is np.ufunc and each.__name__ not in _COSTS]
)

# Kinds of value
# --------------

LARGEST_INDEX = 1 << 36  # a larger integer is taken to be data


def size_of(value: Any) -> int:
    if isinstance(value, list | tuple):
        return len(value) * size_of(value[0]) if value else 0
    return int(getattr(value, "size", 1))


def is_sparse(value: Any) -> bool:
    return hasattr(value, "nnz")  # which does not need SciPy to be imported


def is_matrix(value: Any) -> bool:
    """Whether `*` on it is the matrix product, as for `np.matrix` and `csr_matrix`."""
    return type(value).__name__.endswith("matrix")


def hides_its_operators(value: Any) -> bool:
    """Whether `*` or `@` on this object may do any amount of work, as on a `LinearOperator`."""
    if isinstance(value, Number | np.ndarray | np.generic) or is_sparse(value):
        return False
    package = type(value).__module__.partition(".")[0]
    if package in sys.stdlib_module_names or package == "__main__":
        return False
    return not is_user_code(getattr(sys.modules.get(package), "__file__", None) or "<cell>")


def may_be_data(value: Any) -> bool:
    """Whether these could be samples, and not just a length or an index."""
    if isinstance(value, list | tuple):
        return bool(value) and may_be_data(value[0])
    if isinstance(value, np.ndarray):
        return value.size > 1
    is_pointer = any(kind.__module__.endswith("ctypes") for kind in type(value).__mro__)
    return isinstance(value, complex) or is_sparse(value) or is_pointer


def is_fixed_point(value: Any) -> bool:
    """Whether these are integers too large to be indices, as samples scaled to integers are."""
    if type(value) is int:
        return abs(value) > LARGEST_INDEX
    if isinstance(value, np.ndarray | np.integer) and value.dtype.kind in "iu" and value.size:
        return abs(int(value.flat[value.size // 2])) > LARGEST_INDEX  # one shows their scale
    return False
