"""Whose code is whose, and where in it something happened."""

import functools
import itertools
import math
import operator
import sys
import sysconfig
import types
from collections.abc import Callable
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Literal

import numpy as np

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "<frozen",
    str(_PACKAGE),
    str(Path(np.__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


def is_user_code(filename: str) -> bool:
    # A bare relative name such as numpy/random/mtrand.pyx belongs to compiled code.
    return not filename.startswith(_LIBRARIES) and not filename.endswith(".pyx")


def is_followed(filename: str) -> bool:
    """A learner's code is followed line by line, and so are the course's own transforms."""
    return is_user_code(filename) or filename.startswith(str(_PACKAGE / "transforms"))


# What is known of library routines: which do arithmetic, and how much.


Kind = Literal["free", "arithmetic", "calls back", "elsewhere", "unknown"]
Cost = Callable[..., float]

LARGEST_INDEX = 1 << 36
NUMPY_BACKEND = "numpy.fft._pocketfft_umath"  # its ufuncs do not know their own module

_CALLS_BACK = (
    *(
        map,
        functools.reduce,
        itertools.starmap,
        itertools.accumulate,
        itertools.groupby,
        operator.call,
        iter,
    ),
    *(np.apply_along_axis, np.apply_over_axes, np.fromfunction, np.frompyfunc),
)
_THREADS = ("threading", "_thread", "multiprocessing.dummy", "asyncio", "_contextvars")
_PROCESSES = ("multiprocessing", "concurrent.futures.process", "subprocess", "os", "posix", "nt")
_STARTS_WORK = {
    *("apply", "apply_async", "map_async", "starmap_async", "imap", "imap_unordered", "start"),
    *("run", "call", "check_call", "check_output", "Popen", "system", "popen", "fork"),
}
_OPERATORS = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "neg": "negative",
    "matmul": "matmul",
    **{name: name for name in ("floordiv", "mod", "pow", "lshift", "rshift")},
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
_HIDES_ITS_WORK = (
    *("numpy.linalg", "numpy.polynomial", "numpy.ctypeslib", "scipy.sparse._sparsetools"),
    *("ctypes", "_ctypes", "statistics", "sqlite3", "timeit"),
)
# The rest of NumPy's routines that can add up products. All others only arrange or convert.
_SUMS_OF_PRODUCTS = {
    *("cov", "corrcoef", "poly", "polydiv", "polyfit", "roots", "c_einsum", "correlate2"),
    *("cumulative_sum", "nancumsum", "nanmean", "nanvar", "nanstd", "methodcaller"),
    *("__rmatmul__", "__array_function__", "__array_ufunc__"),
}
_STANDARD_TYPES = frozenset(each for each in vars(types).values() if isinstance(each, type))
_ONLY_ARRANGES = ("scipy.sparse._", "scipy.linalg._special_matrices", "scipy.fft._helper")


def _products(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    if hasattr(a, "nnz") or hasattr(b, "nnz"):
        sparse, other = (a, b) if hasattr(a, "nnz") else (b, a)
        shared = sparse.shape[-1] if sparse is a else sparse.shape[0]
        return float(2 * sparse.nnz * size_of(other) / max(shared, 1))
    return 2 * size_of(result) * (np.shape(a) or (1,))[-1]


def _contraction(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * math.sqrt(size_of(result) * size_of(a) * size_of(b))


def _einsum(result: Any, *operands: Any, **options: Any) -> float:
    report = np.einsum_path(*operands, optimize=options.get("optimize", False))[1]
    return float(report.partition("Optimized FLOP count:")[2].split()[0])


def _each_with_each(_result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * size_of(a) * size_of(b)


def _sliding(result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return 2 * min(size_of(result), max(size_of(a), size_of(b))) * min(size_of(a), size_of(b))


def _filter(result: Any, b: Any, a: Any, *_more: Any, **_options: Any) -> float:
    return 2 * size_of(result) * max(size_of(a), size_of(b))


def _by_spectra(_result: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    size = size_of(a) + size_of(b)
    return 4.5 * size * math.log2(size)


def _largest(result: Any, *args: Any, **_options: Any) -> float:
    return max(size_of(result), size_of(args[0]) if args else 0)


def _made(result: Any, *_args: Any, **_options: Any) -> float:
    return size_of(result)


def _reads_all(result: Any, *args: Any, **options: Any) -> float:
    return 2 * max(map(size_of, (result, *args, *options.values())))


def _blas_product(result: Any, _factor: Any, a: Any, b: Any, *_more: Any, **_options: Any) -> float:
    return _contraction(result, a, b)


def _solve(_result: Any, a: Any, *_more: Any, **_options: Any) -> float:
    return float(size_of(a) * np.shape(a)[-1])


def _fft(result: Any, *args: Any, **options: Any) -> float:
    length = np.shape(result)[options.get("axis", args[2] if len(args) > 2 else -1)]
    return 1.5 * _largest(result, *args) * math.log2(max(length, 2))


def _dct(result: Any, x: Any, _type: int = 2, *args: Any, **options: Any) -> float:
    return _fft(result, x, *args, **options)


def _fftn(result: Any, *args: Any, **_options: Any) -> float:
    size = _largest(result, *args)
    return 1.5 * size * math.log2(max(size, 2))


def _named(names: str, cost: Cost) -> dict[str, Cost]:
    return dict.fromkeys(names.split(), cost)


SUMS = {"sum", "nansum", "cumsum", "trace", "diff", "add.reduce", "add.accumulate", "add.reduceat"}
_COSTS: dict[str, Cost] = {
    **_named("matmul dot vdot inner vecdot matvec vecmat", _products),
    **_named("polyval polymul", _each_with_each),
    **_named("convolve correlate convolve1d correlate1d", _sliding),
    **_named("fftconvolve oaconvolve", _by_spectra),
    **_named("lfilter", _filter),
    **_named("outer kron vander polyvander", _made),
    **_named("mean average var std prod cumprod trapezoid bincount norm", _largest),
    **_named(" ".join(SUMS), _largest),
    **_named("solve inv pinv lstsq matrix_power", _solve),
    **_named("fft ifft rfft irfft hfft ihfft", _fft),
    **_named("dct idct dst idst", _dct),
    **_named("fft2 ifft2 rfft2 irfft2 hfft2 ihfft2 dctn idctn dstn idstn", _fftn),
    **_named("fftn ifftn rfftn irfftn hfftn ihfftn", _fftn),
    **_named("tensordot", _contraction),
    **_named("einsum", _einsum),
    **_named("rmatvec matmat rmatmat", _reads_all),
    **_named("rfft_n_even rfft_n_odd c2c r2c c2r", _fftn),
    **{kind + name: _blas_product for kind in "sdcz" for name in ("gemv", "gemm")},
    **_named("sdot ddot cdotu cdotc zdotu zdotc", _products),
}


# On plain numbers and arrays, these cost one operation for each value that they make.
ELEMENTWISE = frozenset(
    [routine for routine, name in _OPERATOR_NAMES.items() if name not in _COSTS]
    + [each for each in vars(np).values() if type(each) is np.ufunc and each.__name__ not in _COSTS]
)


def identity(routine: Any) -> tuple[str, str]:
    """Its module and its name, as near as compiled routines and callable objects have them."""
    owner = getattr(routine, "__self__", None)
    name = str(getattr(routine, "__name__", type(routine).__name__))
    if type(routine).__name__ == "fortran":  # of BLAS or LAPACK, named as "function zgemv"
        return "scipy.linalg.blas", name.rpartition(" ")[2]
    if isinstance(routine, np.ufunc) and vars(np).get(name) is not routine and "fft" in name:
        return NUMPY_BACKEND, name
    if module := getattr(routine, "__module__", None):
        return str(module), name
    if isinstance(routine, type) or type(routine) in _STANDARD_TYPES:
        return getattr(routine, "__objclass__", type(owner)).__module__, name
    return "", name


def kind_of(routine: Any) -> Kind:
    if isinstance(routine, np.ufunc):
        return "arithmetic"
    owner, (module, name) = getattr(routine, "__self__", None), identity(routine)
    if isinstance(owner, np.ufunc) or isinstance(routine, np.poly1d):
        return "arithmetic"
    if isinstance(routine, np.polynomial.Polynomial) and routine.mapparms() == (0, 1):
        return "arithmetic"
    if any(routine is each for each in _CALLS_BACK) or _is_in(module, _THREADS):
        return "calls back"
    if _is_in(module, _PROCESSES):
        if name not in _STARTS_WORK:
            return "free"
        return "calls back" if type(owner).__name__ == "ThreadPool" else "elsewhere"
    if name in _OPERATOR_METHODS:
        return "arithmetic"
    if module == "_operator":
        return "arithmetic" if routine in _OPERATOR_NAMES else "free"
    if type(routine).__module__ == "functools":
        return "unknown"  # a cache, which has borrowed its function's name
    is_numerical = isinstance(owner, np.ndarray) or module.startswith(("numpy", "scipy"))
    if is_numerical and (name in _COSTS or name == "multiply"):
        return "arithmetic"
    is_private = is_numerical and name.startswith("_") and not name.endswith("__")
    if _is_in(module, _HIDES_ITS_WORK) or name in _SUMS_OF_PRODUCTS or is_private:
        return "unknown"
    is_plain = module.partition(".")[0] in sys.stdlib_module_names or module.startswith("numpy")
    is_free = (is_plain or module.startswith(_ONLY_ARRANGES)) and module != "__main__"
    return "free" if is_free and not isinstance(routine, np.vectorize) else "unknown"


def _is_in(module: str, packages: tuple[str, ...]) -> bool:
    return module.startswith(packages) and any(
        f"{module}.".startswith(f"{each}.") for each in packages
    )


def works_out_its_result(routine: Any) -> bool:
    """SciPy's routines do at least one operation for each value that they return."""
    is_function = isinstance(routine, FunctionType) or type(routine).__name__ == "fortran"
    return is_function and identity(routine)[0].startswith("scipy")


def hides_its_operators(value: Any) -> bool:
    """Whether `*` or `@` on this object may do any amount of work, as on a `LinearOperator`."""
    if isinstance(value, Number | np.ndarray) or hasattr(value, "nnz"):
        return False
    package = type(value).__module__.partition(".")[0]
    if package in sys.stdlib_module_names or isinstance(value, np.generic):
        return False
    file = getattr(sys.modules.get(package), "__file__", None)
    return package != "__main__" and not is_user_code(file or "<cell>")


def unbound(routine: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    """`a.dot` as `dot` and `(a,)`, so that the array is an argument like any other."""
    if isinstance(routine, np.poly1d):
        return np.polyval, (routine.coeffs,)
    if isinstance(routine, np.polynomial.Polynomial):
        return np.polyval, (routine.coef[::-1],)
    owner = getattr(routine, "__self__", None)
    if owner is None or isinstance(owner, np.ufunc | ModuleType):
        return _OPERATOR_METHODS.get(routine.__name__, routine), ()
    method = _OPERATOR_METHODS.get(routine.__name__) or getattr(type(owner), routine.__name__, None)
    return (method, (owner,)) if method else (routine, ())


def name_of(routine: Any) -> str:
    """One name for `a * b`, `a *= b` and `np.multiply`; a ufunc's method reads `add.reduce`."""
    owner = getattr(routine, "__self__", None)
    if isinstance(owner, np.ufunc):
        return f"{owner.__name__}.{routine.__name__}"
    return _OPERATOR_NAMES.get(routine) or str(routine.__name__).rpartition(" ")[2]


def is_elementwise(name: str) -> bool:
    return name not in _COSTS and "." not in name


def is_known(routine: Any) -> bool:
    """Whether it is known what arithmetic the routine does, and not only that it does some."""
    return not works_out_its_result(routine) or name_of(routine) in (*_COSTS, "multiply")


def is_fft(name: str) -> bool:
    return _COSTS.get(name) in (_fft, _dct, _fftn, _by_spectra)


def cost(routine: Any, args: tuple[Any, ...], options: dict[str, Any], result: Any) -> float:
    """Roughly how many additions and multiplications the call took."""
    name = name_of(routine)
    if name == "multiply" and is_matrix(args[0]) and size_of(args[-1]) > 1:
        name = "matmul" if routine in _OPERATOR_NAMES else name
    is_scipys = name in ("convolve", "correlate") and "scipy.signal" in str(
        getattr(routine, "__module__", "")
    )
    if is_scipys and options.get("method", args[3] if args[3:] else "auto") != "direct":
        name = "fftconvolve"
    model: Cost = _COSTS.get(name) or (_made if is_elementwise(name) else _largest)
    if name not in _COSTS and getattr(routine, "signature", None):  # a ufunc on whole matrices
        model = _reads_all
    if model is _products and any(map(hides_its_operators, args[:2])):
        model = _made  # the least that it can be
    try:
        return model(result, *args, **options)
    except (TypeError, ValueError, IndexError):
        return _reads_all(result, *args, **options)  # called in some unusual way


def is_matrix(value: Any) -> bool:
    """For these, `*` is the matrix product."""
    return type(value).__name__.endswith("matrix")


def size_of(value: Any) -> int:
    if isinstance(value, list | tuple):
        return len(value) * size_of(value[0]) if value else 0
    return int(getattr(value, "size", 1))


def may_be_data(value: Any) -> bool:
    """Could these be samples, rather than a length or an index?"""
    if isinstance(value, list | tuple):
        return bool(value) and may_be_data(value[0])
    if isinstance(value, np.ndarray):
        return value.size > 1
    return isinstance(value, complex) or hasattr(value, "nnz") or _is_pointer(value)


def _is_pointer(value: Any) -> bool:
    return any(kind.__module__.endswith("ctypes") for kind in type(value).__mro__)


def is_fixed_point(value: Any) -> bool:
    """Whole numbers that are too large to be indices, as samples are once scaled to integers."""
    if type(value) is int:
        return abs(value) > LARGEST_INDEX
    if isinstance(value, np.ndarray | np.integer) and value.dtype.kind in "iu" and value.size:
        return abs(int(value.flat[value.size // 2])) > LARGEST_INDEX  # one shows their scale
    return False
