"""Keep an edited copy of an answer from doing harm.

An edit can turn honest code into code that never ends, fills the memory, or overwrites a file. So
a copy never runs among the learner's own names. It gets copies of their data, and only libraries
that compute. Anything else, such as a file or a plot, is replaced by an object that does nothing.
Its loops count their steps, and it may not ask for a huge number or array.

This guards against accidents. Code that is written to escape is the business of the sandbox.
"""

import builtins
import copy
import gc
import io
import itertools
import math
import mmap
import pickle
import random
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_COMPUTING = re.compile(
    r"(numpy|scipy|sympy|pywt|skimage|c?math|itertools|functools|_?operator|fractions|decimal"
    r"|collections|copy|statistics|_?heapq|_?bisect|numbers|random|re|string|typing|dataclasses"
    r"|enum|time|builtins|dftlib\.(transforms|applications|data))(\.|$)|dftlib$"
)
# Members of those libraries that write a file, draw, or change a setting.
_ACTING = re.compile(
    r"io|\w*(save|write|dump|plot|print|memmap)\w*|preview|seterr\w*|set_\w+|[gs]etcontext"
    r"|open|input|breakpoint|help|exit|quit|display|get_ipython|sleep|clock_set\w+|tzset"
)
_WRITING_METHOD = re.compile(r"\.(tofile|dump)\(")
# Functions whose integer arguments are sizes.
_SIZED = re.compile(
    r"zeros|ones|empty|full|arange|linspace|eye|identity|tile|repeat|pad|resize|indices|dft"
    r"|\w*fft\w*|i?d[cs]tn?|hanning|hamming|blackman|get_window|resample|factorial"
)
_FAST_GROWING = ("eye", "identity", "dft", "factorial")
# Given NaN, LAPACK prints its complaint past Python's streams, and some builds never return.
_LAPACK = re.compile(r"lstsq|polyfit|svd\w*|pinv|eig\w*|roots|matrix_rank|cond|null_space")
# Functions that multiply each value of one array by each of another, in compiled code that no
# time limit can interrupt.
_PAIRWISE = re.compile(r"(convolve|correlate)([12]d)?|polymul|lfilter|outer|kron")
_MOST_PRODUCTS = 100_000_000
_MOST_VALUES = 2_000_000
_MOST_BITS = 100_000
_DEEPEST = 6
_STEPS_IN_A_CALL = 10  # so that a recursion with no end, which many edits cause, is stopped soon
_MOST_MEGABYTES = 500
_LOOP_OR_FUNCTION = re.compile(r"( *)(for|while|def) .*:$")
_FILLING = re.compile(
    r" *(?:\w+(?: _edit == \d+)?: )?\(*(\w+)\)?(?:\[|\.(?:append|extend|insert)| \+=)"
)
_LIST_TIMES = re.compile(r"((?<![\w\])])\[[^\[\]]*\]) \* ")


class TooMuch(BaseException):
    """A copy has run for too long, or asked for too much. `except Exception` lets it through."""


class StepLimit:
    """Counts the loop turns and function calls of one run, and ends a run that takes too many."""

    def start(self, steps: float, seconds: float) -> None:
        self.steps, self._most_steps, self._seconds = 0, steps, seconds
        self._started, self._next_look = time.process_time(), time.perf_counter() + seconds

    def step(self, count: int = 1) -> bool:
        self.steps += count
        if self.steps > self._most_steps:
            raise TooMuch
        # The wall clock is quicker to read, but on a busy machine it runs ahead.
        if time.perf_counter() > self._next_look and self.seconds_used() > self._seconds:
            raise TooMuch
        return True

    def seconds_used(self) -> float:
        return time.process_time() - self._started


def writes_files(lines: list[str]) -> bool:
    """Tell whether a program calls one of the two methods by which an array saves itself."""
    return any(map(_WRITING_METHOD.search, lines))


def guarded_source(source: str) -> str:
    """Add a step to each loop and function, and a check wherever a size could get out of hand."""
    lines = []
    for line in source.split("\n"):
        line = line.replace(" ** ", " ** _size ** ").replace(" << ", " << _size << ")
        line = _LIST_TIMES.sub(r"\1 * _size * ", line) if "] * " in line else line
        filled = _FILLING.match(line)
        lines.append(f"{line}; _check_nesting({filled[1]})" if filled else line)
        if line[-1:] == ":" and (header := _LOOP_OR_FUNCTION.match(line)):
            indent, keyword = header.groups()
            lines.append(f"{indent}    _step({_STEPS_IN_A_CALL if keyword == 'def' else 1})")
    return "\n".join(lines)


def check_nesting(value: Any) -> None:
    """Refuse a list that starts with itself. NumPy would take years to find its shape."""
    for _ in range(_DEEPEST):
        if type(value) not in (list, tuple) or not value:
            return
        value = value[0]
    raise TooMuch


class _SizeCheck:
    """Stands between two operands, as in `a ** _size ** b`, and refuses a huge result.

    It is written as an operator so that it can be put into a line without parsing the line.
    """

    __array_ufunc__ = None  # so that NumPy leaves the operator to this class

    def __init__(self, operand: Any = None) -> None:
        self._operand = operand

    def __pow__(self, exponent: Any) -> "_SizeCheck":  # `**` works from the right
        return _SizeCheck(exponent)

    __rlshift__ = __rmul__ = __pow__

    def __rpow__(self, base: Any) -> Any:
        return _power(base, self._operand)

    def __lshift__(self, places: Any) -> Any:
        if isinstance(places, int) and places > _MOST_BITS:
            raise TooMuch
        return self._operand << places

    def __mul__(self, times: Any) -> Any:
        if isinstance(times, int | np.integer) and times > _MOST_VALUES:
            raise TooMuch
        return self._operand * times


def _power(base: Any, exponent: Any, modulus: Any = None) -> Any:
    is_exact = modulus is None and type(exponent) is int and hasattr(base, "denominator")
    if is_exact and abs(exponent) * (int(base.numerator).bit_length() - 1) > _MOST_BITS:
        raise TooMuch
    return pow(base, exponent, modulus)


class GuardedNames:
    """Makes the global names for each run of a copy, from the learner's `values`."""

    def __init__(self, values: dict[str, Any], limit: StepLimit) -> None:
        self._limit, self._modules = limit, dict[str, _GuardedModule]()
        own = {"range": self._range, "pow": _power, "__import__": self._import}
        plain = {name: _NOTHING for name in vars(builtins) if _ACTING.fullmatch(name)}
        self._shared = {
            "__name__": "__main__",
            "__builtins__": vars(builtins) | plain | own,
            "_step": limit.step,
            "_size": _SizeCheck(),
            "_check_nesting": check_nesting,
            # For edits to use, whatever the learner has imported:
            "_np": self._module(np),
            "_copy": fresh_copy,
        }
        self._data = {name: self.stand_in(value) for name, value in values.items()}
        for name in [name for name, value in self._data.items() if not _can_change(value)]:
            self._shared[name] = self._data.pop(name)

    def fresh(self) -> dict[str, Any]:
        return self._shared | {name: fresh_copy(value) for name, value in self._data.items()}

    def stand_in(self, value: Any) -> Any:
        """Return what a copy gets in place of one of the learner's values."""
        if isinstance(value, ModuleType):
            return self._module(value)
        if type(value) in (list, tuple, set):
            return type(value)(map(self.stand_in, value))
        if type(value) is dict:
            return {key: self.stand_in(item) for key, item in value.items()}
        if isinstance(value, np.ufunc):  # one from `np.frompyfunc` calls the learner's function
            return _NOTHING if value.__name__.endswith("(vectorized)") else value
        owner = getattr(value, "__self__", None)
        is_bound = not (owner is None or isinstance(owner, ModuleType))
        module = getattr(value if callable(value) else type(value), "__module__", None)
        if is_bound or isinstance(value, partial | np.vectorize) or not _computes(module):
            return _NOTHING
        if callable(value):
            return self.member(getattr(value, "__name__", ""), value)
        with suppress(Exception):
            _DataPickler(stored := io.BytesIO()).dump(value)
            return pickle.loads(stored.getvalue())
        return _NOTHING

    def member(self, name: str, value: Any) -> Any:
        """Return what a copy gets in place of something in a library."""
        if _ACTING.fullmatch(name):
            return _NOTHING
        if isinstance(value, ModuleType):
            return self._module(value)
        if any(value is each for each in (itertools.count, itertools.cycle, itertools.repeat)):
            return lambda *args, **options: self._counted(value(*args, **options))
        if _LAPACK.fullmatch(name) and callable(value):
            return partial(_on_finite_values, value)
        if _PAIRWISE.fullmatch(name) and callable(value):
            return partial(_on_short_arrays, value)
        return partial(_sized, name, value) if _SIZED.fullmatch(name) and callable(value) else value

    def _module(self, module: ModuleType) -> Any:
        if not _computes(module.__name__):
            return _NOTHING
        return self._modules.setdefault(module.__name__, _GuardedModule(module, self))

    def _import(self, name: str, *args: Any) -> Any:
        return self._module(__import__(name, *args)) if _computes(name) else _NOTHING

    def _range(self, *args: Any) -> Any:
        self._limit.step()  # a comprehension has no other steps
        numbers = range(*args)
        return self._counted(numbers) if numbers[100_000:] else numbers

    def _counted(self, items: Any) -> Iterator[Any]:
        return (item for item in items if self._limit.step())


class _DataPickler(pickle.Pickler):
    """Refuses data that holds a learner's function, which `copy.deepcopy` would pass on."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type) and not _computes(value.__module__):
            raise pickle.PicklingError
        return NotImplemented


def _computes(module: object) -> bool:
    return isinstance(module, str) and bool(_COMPUTING.match(module))


def _can_change(value: Any) -> bool:
    return not (callable(value) or isinstance(value, _GuardedModule | int | float | complex | str))


def fresh_copy(value: Any) -> Any:
    """Return a deep copy, quickly for the usual arguments."""
    if type(value) is np.ndarray and value.dtype.kind != "O":
        return value.copy(order="K")
    return copy.deepcopy(value) if _can_change(value) else value


def _sized(name: str, function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    """Call a function that makes an array, unless it is asked for a huge one."""
    given = [*args, *options.values()]
    if name == "arange" and len(args) > 1:
        start, stop, step = (*args, 1)[:3]
        given = [(stop - start) / step]
    elif name == "linspace":
        given = given[2:]
    most = math.isqrt(_MOST_VALUES) if name in _FAST_GROWING else _MOST_VALUES
    for size in given:
        if type(size) is tuple and all(isinstance(side, int | np.integer) for side in size):
            size = math.prod(map(int, size))
        if isinstance(size, int | float | np.integer) and size > most:
            raise TooMuch
    return function(*args, **options)


def _on_finite_values(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    for each in args:
        np.asarray_chkfinite(each)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        return function(*args, **options)


def _on_short_arrays(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    *_, second_largest, largest = sorted([1, 1, *map(np.size, args)])
    if second_largest * largest > _MOST_PRODUCTS:
        raise TooMuch
    return function(*args, **options)


class _GuardedModule:
    def __init__(self, module: ModuleType, names: GuardedNames) -> None:
        self._module, self._names = module, names

    def __getattr__(self, name: str) -> Any:
        value = vars(self)[name] = self._names.member(name, getattr(self._module, name))
        return value

    def __deepcopy__(self, _memo: Any) -> "_GuardedModule":
        return self


class StandIn:
    """Stands in for a file, a plot or a logger. Whatever it is asked to do, it does nothing."""

    def _itself(self, *_args: Any, **_options: Any) -> "StandIn":
        return self

    __getattr__ = __call__ = __getitem__ = __enter__ = __deepcopy__ = _itself
    __add__ = __sub__ = __rsub__ = __truediv__ = _itself  # for counters and paths

    def __exit__(self, *_error: Any) -> None:
        """Let an error through."""

    def __setattr__(self, _name: str, _value: Any) -> None:
        """Keep nothing."""

    def __iter__(self) -> Iterator[Any]:
        return iter((self, self))  # as in `figure, axes = plt.subplots()`

    def __format__(self, _style: str) -> str:
        return ""


_NOTHING = StandIn()


@contextmanager
def process_protected() -> Iterator[None]:
    """Limit the copies' memory, pause the garbage collector, and restore the random states."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    was_collecting = gc.isenabled()
    gc.disable()  # a collection would use up the time of whichever copy was running
    try:
        with _memory_limited():
            yield
    finally:
        if was_collecting:
            gc.enable()
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


@contextmanager
def _memory_limited() -> Iterator[None]:
    """Only Linux enforces such a limit. The sandbox hides /proc, and has a limit of its own."""
    before = None
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError):
            used = int(Path("/proc/self/statm").read_bytes().split()[0]) * mmap.PAGESIZE
            limits, most = resource.getrlimit(resource.RLIMIT_AS), used + _MOST_MEGABYTES * 2**20
            if not 0 <= limits[0] < most:
                resource.setrlimit(resource.RLIMIT_AS, (most, limits[1]))
                before = limits
    try:
        yield
    finally:
        if before:
            resource.setrlimit(resource.RLIMIT_AS, before)
