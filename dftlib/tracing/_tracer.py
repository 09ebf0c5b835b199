"""The tracer, which runs an instrumented function and passes each operation to a listener.

A hook on an operator goes straight to the listener. A hook on a call asks `Tracer.wrap` what to
call. If it is more of the user's code, that is instrumented in turn. If it is a library routine,
`_library` says whether it does arithmetic. A few routines, such as `sum`, are replaced by versions
at the end of this file that do their work one traced step at a time.

The listeners are in `_tape`, which records the operations, and `_operation_count`.
"""

import gc
import math
import operator
import string
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from functools import lru_cache, partial, reduce
from itertools import starmap
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any

import numpy as np

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine, instrument, instrument_bytecode

Routine = Callable[..., Any]
Args = tuple[Any, ...]
Options = dict[str, Any]

# Two of the reasons that `Tracer.gaps` can hold, which the checker treats specially.
ANOTHER_PROCESS = "it does some of its operations in another process"
NO_SOURCE = "some of its code has no source text, and cannot be traced in this version of Python"

_LONG_LIVED = (type, FunctionType, type(np.concatenate))  # the same object from call to call
_ORDINARY = frozenset({int, float, complex, list, np.ndarray, np.int64, np.float64, np.complex128})
_THREAD_WAIT_SECONDS = 0.1


class TraceListener:
    """Does each operation for the tracer. A subclass counts or records it too."""

    def run(self, line: SourceLine, routine: Routine, args: Args, options: Options) -> Any:
        """Call an operator or a library's arithmetic routine, and return its result."""
        return routine(*args, **options)

    def operate(self, line: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        """Do as `run` does, but faster, for a binary operator. Most steps are of this kind."""
        return routine(left, right)


class Tracer:
    """Traces calls. Use it in a `with` block, which puts the original code back at its end.

    Each function that is reached has its `__code__` swapped for an instrumented copy. Swapping in
    place is what reaches helpers, methods, closures and cached functions, however they are called.

    Attributes
    ----------
    gaps
        The reasons why some of the last call's arithmetic was not seen, in order, as dict keys.
    steps
        How many hooks the last call passed.
    library_calls
        The module and name of each library routine that was called, as dict keys.
    """

    def __init__(self) -> None:
        self.listener = TraceListener()
        self.gaps: dict[str, None] = {}
        self.steps = 0
        self.library_calls: dict[tuple[str, str], None] = {}
        # Routines such as `len` and `cmath.exp`, by id. Holding them stops an id being reused.
        self.free_routines: dict[int, object] = {}
        self._free_methods: set[tuple[type, str]] = set()  # such as `list.append`
        self._originals: dict[FunctionType, CodeType] = {}
        self._instrumented_globals: set[int] = set()
        self._hooked: dict[int, CodeType] = {}  # by id, since code is slow to hash
        self._called: set[int] = set()  # those of `_hooked` that `wrap` need not look at again

    def __enter__(self) -> "Tracer":
        self._outer, _TraceHook.tracer = _TraceHook.tracer, None
        return self

    def __exit__(self, *_exception: object) -> None:
        _TraceHook.tracer = self._outer
        _set_code(self._originals)

    def call(self, function: Routine, args: Args, listener: TraceListener | None = None) -> Any:
        """Call `function(*args)`, and pass its operations to `listener`."""
        self.listener, self.steps, self.gaps = listener or TraceListener(), 0, {}
        try:
            _TraceHook.tracer = self
            return self.wrap(SourceLine("", 0), function)(*args)
        finally:
            _TraceHook.tracer, self.listener = None, TraceListener()

    def warm_up(self, function: Routine, args: Args) -> None:
        """Call it with the hooks taken out, which is several times faster, to fill its caches."""
        hooked = {each: each.__code__ for each in self._originals}
        try:
            _set_code(self._originals)
            function(*args)
        finally:
            _set_code(hooked)

    def wrap(self, line: SourceLine, routine: Any) -> Any:
        """Return what to call in place of `routine`. The commonest cases come first, for speed."""
        if type(routine) is FunctionType:
            if id(routine.__code__) in self._called:
                return routine
            if library.is_traced(routine):
                self._instrument(routine)
                return routine
        if type(routine) is np.ufunc:
            if routine.signature:
                self.library_calls[library.module_and_name(routine)] = None
            return partial(self.run, line, routine, ())
        is_builtin = type(routine) is BuiltinFunctionType
        if is_builtin and (type(routine.__self__), routine.__name__) in self._free_methods:
            return routine
        if replacement := _REPLACEMENTS.get(id(routine)):
            return partial(replacement, self, line)
        if type(routine) is MethodType:
            if replacement := _METHOD_REPLACEMENTS.get(_full_name(routine.__func__)):
                return partial(replacement, self, line, routine.__self__)
            if self._instrument_inside(routine):
                return routine
        if not callable(routine):
            return routine
        if type(routine) is MethodWrapperType and routine.__name__ == "__call__":
            return self.wrap(line, routine.__self__)
        if type(routine) is partial:
            return partial(self.wrap(line, routine.func), *routine.args, **routine.keywords)
        return self._wrap_by_kind(line, routine)

    def _wrap_by_kind(self, line: SourceLine, routine: Routine) -> Any:
        self.library_calls[library.module_and_name(routine)] = None
        match library.kind_of(routine):
            case "free":
                self._remember_free(routine)
            case "another process":
                self.gaps[ANOTHER_PROCESS] = None
            case "arithmetic":
                return partial(self.run, line, *library.unbound(routine))
            case "calls back":
                return partial(self._run_with_callbacks, line, routine)
            case "unknown":
                if self._instrument_inside(routine):
                    return getattr(routine, "py_func", routine)  # what Numba compiled
                return partial(self._run_unknown, line, routine)
        return routine

    def _remember_free(self, routine: Any) -> None:
        owner = getattr(routine, "__self__", None)
        if isinstance(routine, _LONG_LIVED) or isinstance(owner, ModuleType):
            self.free_routines[id(routine)] = routine
        elif type(routine) is BuiltinFunctionType and routine.__module__ is None:
            self._free_methods.add((type(owner), routine.__name__))  # bound anew at each call

    def _instrument_inside(self, routine: Any) -> bool:
        """Instrument the user's functions behind a callable, and say whether there were any."""
        functions = list(filter(library.is_traced, _functions_behind(routine)))
        for function in functions:
            self._instrument(function, will_run=len(functions) == 1)
        return bool(functions)

    def _instrument(self, function: FunctionType, will_run: bool = True) -> None:
        """Put hooks in the function, and in all the others of its notebook or module."""
        if not library.is_user_code(function.__code__.co_filename):
            self.library_calls[library.module_and_name(function)] = None
        if id(function.__globals__) not in self._instrumented_globals:
            self._instrumented_globals.add(id(function.__globals__))
            for each in filter(library.is_traced, _functions_sharing_globals(function)):
                self._swap_code(each)
        if not will_run:
            return
        if id(function.__code__) in self._hooked or self._swap_code(function):
            self._called.add(id(function.__code__))
        else:
            self.gaps[NO_SOURCE] = None

    def _swap_code(self, function: FunctionType) -> bool:
        hooked = instrument(function.__code__, _TraceHook)
        if hooked is not None:
            self._originals.setdefault(function, function.__code__)
            function.__code__ = self._hooked[id(hooked)] = hooked
        return hooked is not None

    def run(
        self, line: SourceLine, routine: Routine, owner: Args, /, *args: Any, **options: Any
    ) -> Any:
        """Call an arithmetic routine, through the listener. `owner` holds a method's object."""
        if owner or type(routine) is BuiltinFunctionType:  # such as `A.dot` or `operator.mul`
            self.note_hidden_operators(*owner, *args)
        return self.listener.run(line, routine, (*owner, *args), options)

    def _run_with_callbacks(
        self, line: SourceLine, routine: Routine, /, *args: Any, **options: Any
    ) -> Any:
        """Wrap the arguments too, since `map(operator.mul, a, b)` multiplies as `a * b` does."""
        wrapped = (self.wrap(line, arg) for arg in args)
        return routine(*wrapped, **{name: self.wrap(line, each) for name, each in options.items()})

    def _run_unknown(
        self, line: SourceLine, routine: Routine, /, *args: Any, **options: Any
    ) -> Any:
        """Call a routine that we know nothing about. If it is given data, that is a gap."""
        given = (getattr(routine, "__self__", None), *args, *options.values())
        if any(map(library.may_be_data, given)):
            _, name = library.module_and_name(routine)
            self.gaps[f"it calls `{name}`, whose arithmetic is hidden"] = None
            if library.is_scipy_function(routine):
                # It does at least one operation for each value that it returns.
                return self.run(line, routine, (), *args, **options)
        return routine(*args, **options)

    def note_hidden_operators(self, *operands: Any) -> None:
        for each in filter(library.hides_its_operators, operands):
            self.gaps[f"the arithmetic of a `{type(each).__name__}` is hidden"] = None


class _TraceHook:
    """The hook on one operator or call. Outside `Tracer.call`, it changes nothing."""

    tracer: Tracer | None = None

    def __init__(self, line: SourceLine, routine: Any) -> None:
        self._line, self._routine = line, routine

    def operate(self, left: Any, right: Any) -> Any:
        tracer = _TraceHook.tracer
        if tracer is None:
            return self._routine(left, right)
        tracer.steps += 1
        if type(left) not in _ORDINARY or type(right) not in _ORDINARY:
            tracer.note_hidden_operators(left, right)
        return tracer.listener.operate(self._line, self._routine, left, right)

    def negate(self, value: Any) -> Any:
        tracer = _TraceHook.tracer
        if tracer is None:
            return -value
        tracer.steps += 1
        return tracer.listener.run(self._line, self._routine, (value,), {})

    def wrap(self, routine: Any) -> Any:
        tracer = _TraceHook.tracer
        if tracer is None:
            return routine
        tracer.steps += 1
        return routine if id(routine) in tracer.free_routines else tracer.wrap(self._line, routine)


def _set_code(functions: dict[FunctionType, CodeType]) -> None:
    for function, code in functions.items():
        function.__code__ = code


def _functions_sharing_globals(function: FunctionType) -> list[FunctionType]:
    names = function.__globals__
    if library.is_user_code(function.__code__.co_filename):
        found = gc.get_referrers(names)  # a user may keep a function anywhere in memory
    else:
        found = [each for value in names.values() for each in (value, *_functions_behind(value))]
    return [each for each in found if type(each) is FunctionType and each.__globals__ is names]


def _functions_behind(routine: Any) -> list[FunctionType]:
    """Return the Python functions behind a method, a class, a cache or a callable object."""
    if isinstance(routine, MethodType):
        inner: list[Any] = [routine.__func__]
    elif isinstance(routine, type):
        inner = list(vars(routine).values())
    elif isinstance(routine, np.vectorize):
        inner = [routine.pyfunc]
    elif type(routine).__module__.startswith("numba."):
        inner = [getattr(routine, "py_func", None)]
    elif type(routine).__module__ == "functools" or isinstance(routine, FunctionType):
        inner = [getattr(routine, "__wrapped__", None)]
    else:
        inner = [type(routine).__call__]
    return [each for each in inner if isinstance(each, FunctionType)]


def _full_name(function: Any) -> str:
    return f"{getattr(function, '__module__', '')}.{getattr(function, '__qualname__', '')}"


# Routines that are replaced
# --------------------------
# Sums and products take iterators, which cannot be measured without being used up.


def _sum(tracer: Tracer, line: SourceLine, items: Iterable[Any], /, start: Any = 0) -> Any:
    return reduce(partial(tracer.listener.operate, line, operator.add), items, start)


def _prod(tracer: Tracer, line: SourceLine, items: Iterable[Any], /, start: Any = 1) -> Any:
    return reduce(partial(tracer.listener.operate, line, operator.mul), items, start)


def _sumprod(tracer: Tracer, line: SourceLine, left: Iterable[Any], right: Iterable[Any]) -> Any:
    return _sum(
        tracer, line, map(partial(tracer.listener.operate, line, operator.mul), left, right)
    )


def _eval_or_exec(
    run: Routine,
    tracer: Tracer,
    _line: SourceLine,
    source: Any,
    /,
    globals: Any = None,
    locals: Any = None,
    **options: Any,
) -> Any:
    """Put hooks in the code that `eval` or `exec` is given, and run it."""
    if globals is None:
        caller = sys._getframe(1)
        globals, locals = caller.f_globals, caller.f_locals if locals is None else locals
    code = source if isinstance(source, CodeType) else _compile(source, run.__name__)
    if not (hooked := instrument_bytecode(code, _TraceHook)):
        tracer.gaps[NO_SOURCE] = None
    return run(hooked or code, globals, locals, **options)


@lru_cache(maxsize=256)
def _compile(source: Any, mode: str) -> CodeType:
    code: CodeType = compile(source.lstrip() if mode == "eval" else source, "<string>", mode)
    return code


def _einsum(tracer: Tracer, line: SourceLine, /, *args: Any, **options: Any) -> Any:
    """Trace each step of an optimised `einsum`, since pairs cost less than all operands at once."""
    einsum = partial(tracer.run, line, np.einsum, ())
    if not (options.get("optimize") and len(args) > 3):
        return einsum(*args, **options)
    operands, inputs, output = library.parse_einsum(args)
    (_, *path, _last), _ = np.einsum_path(*args, optimize=options.pop("optimize"))
    for step in path:  # it takes out the operands at some positions, and appends their `einsum`
        positions = sorted(step, reverse=True)
        taken = ",".join(inputs.pop(index) for index in positions)
        still_needed = "".join(sorted(set(taken) & set(output).union(*inputs)))
        inputs.append(still_needed)
        operands.append(einsum(f"{taken}->{still_needed}", *map(operands.pop, positions)))
    return einsum(f"{','.join(inputs[::-1])}->{output}", *operands[::-1], **options)


def _multi_dot(tracer: Tracer, line: SourceLine, /, arrays: Any, **options: Any) -> Any:
    """Trace `np.linalg.multi_dot` as an optimised `einsum`."""
    letters = string.ascii_letters[: len(arrays) + 1]
    axes = [letters[index : index + 2] for index in range(len(arrays))]
    # Only the first and the last may be vectors.
    axes[0], axes[-1] = axes[0][-np.ndim(arrays[0]) :], axes[-1][: np.ndim(arrays[-1])]
    subscripts = f"{','.join(axes)}->{axes[0][:-1]}{axes[-1][1:]}"
    order = "optimal" if len(arrays) < 6 else "greedy"
    return _einsum(tracer, line, subscripts, *arrays, optimize=(order, sys.maxsize), **options)


# A pool's tasks are done here, one at a time, so that two runs take their steps in the same order.


def _executor_submit(
    tracer: Tracer, line: SourceLine, _pool: Any, task: Routine, /, *args: Any, **options: Any
) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future.set_result(tracer.wrap(line, task)(*args, **options))
    except Exception as error:
        future.set_exception(error)
    return future


def _executor_map(
    tracer: Tracer, line: SourceLine, _pool: Any, task: Routine, /, *items: Any, **_options: Any
) -> Any:
    return iter(list(map(tracer.wrap(line, task), *items)))


def _pool_map(
    run: Routine,
    tracer: Tracer,
    line: SourceLine,
    _pool: Any,
    func: Routine,
    iterable: Any,
    chunksize: int | None = None,
) -> list[Any]:
    return list(run(tracer.wrap(line, func), iterable))


def _thread_start(_tracer: Tracer, _line: SourceLine, thread: Any) -> None:
    """Let a thread finish before the next starts, unless it is waiting for the others."""
    thread.start()
    thread.join(_THREAD_WAIT_SECONDS)


# The keys are ids, since not everything that is called can be hashed.
_REPLACEMENTS: dict[int, Routine] = {
    id(sum): _sum,
    id(math.fsum): _sum,
    id(math.prod): _prod,
    id(getattr(math, "sumprod", _sumprod)): _sumprod,  # new in Python 3.12
    id(eval): partial(_eval_or_exec, eval),
    id(exec): partial(_eval_or_exec, exec),
    id(np.einsum): _einsum,
    id(np.linalg.multi_dot): _multi_dot,
}
# The keys are names, so that `multiprocessing` need not be imported.
_METHOD_REPLACEMENTS: dict[str, Routine] = {
    "concurrent.futures.thread.ThreadPoolExecutor.submit": _executor_submit,
    "concurrent.futures.process.ProcessPoolExecutor.submit": _executor_submit,
    _full_name(Executor.map): _executor_map,
    "concurrent.futures.process.ProcessPoolExecutor.map": _executor_map,
    "multiprocessing.pool.Pool.map": partial(_pool_map, map),
    "multiprocessing.pool.Pool.starmap": partial(_pool_map, starmap),
    "threading.Thread.start": _thread_start,
}
