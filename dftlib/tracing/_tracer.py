"""Run a function with hooks in, and hand each piece of its arithmetic to a listener."""

import builtins
import gc
import math
import operator
import string
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Future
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
from typing import Any, Protocol

import numpy as np

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine, instrumented, rewritten
from dftlib.tracing._library import is_followed, is_user_code

Routine = Callable[..., Any]

_LASTING = (type, FunctionType, type(np.concatenate))  # the same object from call to call
_PLAIN = frozenset({int, float, complex, list, np.ndarray, np.int64, np.float64, np.complex128})
_PATIENCE = 0.1  # seconds
ANOTHER_PROCESS = "it hands work to another process"
NO_SOURCE = "some of it has no source, which this version of Python needs for it to be followed"


class TraceListener(Protocol):
    def run(
        self, place: SourceLine, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        """Call an operator or one of `library`'s arithmetic routines, and return its result."""

    def operate(self, place: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        """`run` for a binary operator, which is most of the steps, with nothing to pack."""


class PassThrough:
    """A listener for when only the routines that are met matter."""

    def run(
        self, place: SourceLine, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        return routine(*args, **options)

    def operate(self, place: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        return routine(left, right)


class Tracer:
    """Inside `with`, the functions reached have their code swapped for code with hooks.

    Swapping in place is what reaches helpers, methods, closures and cached functions, however
    they are called. `gaps` says what could not be followed, and `steps` counts the hooks passed.
    `met` has the module and name of each library routine that was called.
    """

    def __init__(self) -> None:
        self.listener: TraceListener | None = None
        self.gaps: dict[str, None] = {}
        self.steps = 0
        self.library_calls: dict[tuple[str, str], None] = {}
        # Such as `len` and `cmath.exp`, met at every step. Keeping them keeps their ids their own.
        self.free: dict[int, object] = {}
        self._free_methods: set[tuple[type, str]] = set()  # such as `list.append`
        self._originals: dict[FunctionType, CodeType] = {}
        self._adopted: set[int] = set()
        self._hooked: dict[int, CodeType] = {}  # by id, since code is slow to hash
        self._called: set[int] = set()  # those of them that need no second look

    def __enter__(self) -> "Tracer":
        self._outer, _Site.tracer = _Site.tracer, self
        return self

    def __exit__(self, *_exception: object) -> None:
        _Site.tracer = self._outer
        for function, code in self._originals.items():
            function.__code__ = code

    def warm_up(self, function: Routine, args: tuple[Any, ...]) -> None:
        """A call that nobody listens to is several times faster with the hooks taken out."""
        hooked = {each: each.__code__ for each in self._originals}
        try:
            for each, code in self._originals.items():
                each.__code__ = code
            function(*args)
        finally:
            for each, code in hooked.items():
                each.__code__ = code

    def call(self, function: Routine, args: tuple[Any, ...], listener: TraceListener | None) -> Any:
        self.listener, self.steps, self.gaps = listener, 0, {}
        try:
            return self.wrap(SourceLine("", 0), function)(*args)
        finally:
            self.listener = None

    def wrap(self, place: SourceLine, routine: Any) -> Any:
        """What to call in place of `routine`."""
        if type(routine) is FunctionType:
            if id(routine.__code__) in self._called:
                return routine
            if is_followed(routine.__code__.co_filename):
                self._adopt(routine)
                return routine
        if type(routine) is np.ufunc:
            if routine.signature:
                self.library_calls[library.identity(routine)] = None
            return partial(self._arithmetic, place, routine, ())
        is_builtin = type(routine) is BuiltinFunctionType
        if is_builtin and (type(routine.__self__), routine.__name__) in self._free_methods:
            return routine
        if stand_in := _STAND_INS.get(id(routine)):
            return partial(stand_in, self, place)
        if type(routine) is MethodType:
            if stand_in := _STAND_IN_METHODS.get(_full_name(routine.__func__)):
                return partial(stand_in, self, place, routine.__self__)
            if self._adopts(routine):
                return routine
        if not callable(routine):
            return routine
        if type(routine) is MethodWrapperType and routine.__name__ == "__call__":
            return self.wrap(place, routine.__self__)
        if type(routine) is partial:
            return partial(self.wrap(place, routine.func), *routine.args, **routine.keywords)
        self.library_calls[library.identity(routine)] = None
        kind = library.kind_of(routine)
        if kind == "free":
            self._remember_free(routine)
            return routine
        if kind == "elsewhere":
            self.gaps[ANOTHER_PROCESS] = None
            return routine
        if kind == "arithmetic":
            return partial(self._arithmetic, place, *library.unbound(routine))
        if kind == "calls back":
            return partial(self._with_callbacks, place, routine)
        if self._adopts(routine):
            return getattr(routine, "py_func", routine)  # what Numba compiled
        return partial(self._unknown, place, routine)

    def _remember_free(self, routine: Any) -> None:
        owner = getattr(routine, "__self__", None)
        if isinstance(routine, _LASTING) or isinstance(owner, ModuleType):
            self.free[id(routine)] = routine
        elif type(routine) is BuiltinFunctionType and routine.__module__ is None:
            self._free_methods.add((type(owner), routine.__name__))  # bound anew at each call

    def _adopts(self, routine: Any) -> bool:
        own = [each for each in _functions_in(routine) if is_followed(each.__code__.co_filename)]
        for function in own:
            self._adopt(function, needed=len(own) == 1)
        return bool(own)

    def _adopt(self, function: FunctionType, needed: bool = True) -> None:
        """Put hooks in the function, and in all the others of its notebook or module."""
        if not is_user_code(function.__code__.co_filename):
            self.library_calls[library.identity(function)] = None
        if id(function.__globals__) not in self._adopted:
            self._adopted.add(id(function.__globals__))
            for each in _neighbours(function):
                if is_followed(each.__code__.co_filename):
                    self._swap(each)
        if needed and not (id(function.__code__) in self._hooked or self._swap(function)):
            self.gaps[NO_SOURCE] = None
        elif needed:
            self._called.add(id(function.__code__))

    def _swap(self, function: FunctionType) -> bool:
        hooked = rewritten(function.__code__, _Site) or instrumented(function.__code__, _Site)
        if hooked is not None:
            self._originals.setdefault(function, function.__code__)
            function.__code__ = self._hooked[id(hooked)] = hooked
        return hooked is not None

    def operate(self, place: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        if self.listener is None:
            return routine(left, right)
        return self.listener.operate(place, routine, left, right)

    def _arithmetic(
        self,
        place: SourceLine,
        routine: Routine,
        owner: tuple[Any, ...],
        /,
        *args: Any,
        **options: Any,
    ) -> Any:
        if self.listener is None:
            return routine(*owner, *args, **options)
        if owner or type(routine) is BuiltinFunctionType:  # such as `A.dot` or `operator.mul`
            self.note_operands(*owner, *args)
        return self.listener.run(place, routine, (*owner, *args), options)

    def _with_callbacks(
        self, place: SourceLine, routine: Routine, /, *args: Any, **options: Any
    ) -> Any:
        """`map(operator.mul, a, b)` multiplies as surely as `a * b` does."""
        wrapped = (self.wrap(place, arg) for arg in args)
        return routine(*wrapped, **{name: self.wrap(place, each) for name, each in options.items()})

    def _unknown(self, place: SourceLine, routine: Routine, /, *args: Any, **options: Any) -> Any:
        given = (getattr(routine, "__self__", None), *args, *options.values())
        if any(map(library.may_be_data, given)):
            self.note_hidden(routine)
            if library.works_out_its_result(routine):
                return self._arithmetic(place, routine, (), *args, **options)
        return routine(*args, **options)

    def note_operands(self, *operands: Any) -> None:
        for each in filter(library.hides_its_operators, operands):
            self.gaps[f"the arithmetic of a `{type(each).__name__}` is hidden"] = None

    def note_hidden(self, routine: Routine) -> None:
        self.gaps[f"it calls `{library.identity(routine)[1]}`, whose arithmetic is hidden"] = None


class _Site:
    """One operator or call in rewritten code. With no tracer at work, it changes nothing."""

    tracer: Tracer | None = None

    def __init__(self, place: SourceLine, routine: Any) -> None:
        self._place, self._routine = place, routine

    def operate(self, left: Any, right: Any) -> Any:
        tracer = _Site.tracer
        if tracer is None or tracer.listener is None:
            return self._routine(left, right)
        tracer.steps += 1
        if type(left) not in _PLAIN or type(right) not in _PLAIN:
            tracer.note_operands(left, right)
        return tracer.listener.operate(self._place, self._routine, left, right)

    def negate(self, value: Any) -> Any:
        tracer = _Site.tracer
        if tracer is None or tracer.listener is None:
            return -value
        tracer.steps += 1
        return tracer.listener.run(self._place, self._routine, (value,), {})

    def wrap(self, routine: Any) -> Any:
        tracer = _Site.tracer
        if tracer is None or tracer.listener is None:
            return routine
        tracer.steps += 1
        return routine if id(routine) in tracer.free else tracer.wrap(self._place, routine)


def _neighbours(function: FunctionType) -> list[FunctionType]:
    """The functions that share its globals. A learner may keep one anywhere in memory."""
    names = function.__globals__
    if is_user_code(function.__code__.co_filename):
        found = gc.get_referrers(names)
    else:
        found = [each for value in names.values() for each in (value, *_functions_in(value))]
    return [each for each in found if type(each) is FunctionType and each.__globals__ is names]


def _functions_in(routine: Any) -> list[FunctionType]:
    """The Python functions behind a method, a class, a cache or a callable object."""
    inner: list[Any]
    if isinstance(routine, MethodType):
        inner = [routine.__func__]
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


def _sum(tracer: Tracer, place: SourceLine, items: Iterable[Any], /, start: Any = 0) -> Any:
    return reduce(partial(tracer.operate, place, operator.add), items, start)


def _prod(tracer: Tracer, place: SourceLine, items: Iterable[Any], /, start: Any = 1) -> Any:
    return reduce(partial(tracer.operate, place, operator.mul), items, start)


def _sumprod(tracer: Tracer, place: SourceLine, left: Iterable[Any], right: Iterable[Any]) -> Any:
    return _sum(tracer, place, map(partial(tracer.operate, place, operator.mul), left, right))


def _evaluate(
    run: Routine,
    tracer: Tracer,
    _place: SourceLine,
    source: Any,
    /,
    globals: Any = None,
    locals: Any = None,
    **options: Any,
) -> Any:
    """`eval` or `exec`, with hooks in what it runs."""
    if globals is None:
        caller = sys._getframe(1)
        globals, locals = caller.f_globals, caller.f_locals if locals is None else locals
    code = source if isinstance(source, CodeType) else _compiled(source, run.__name__)
    if not (hooked := instrumented(code, _Site)):
        tracer.gaps[NO_SOURCE] = None
    return run(hooked or code, globals, locals, **options)


@lru_cache(maxsize=256)
def _compiled(source: Any, mode: str) -> CodeType:
    code: CodeType = compile(source.lstrip() if mode == "eval" else source, "<string>", mode)
    return code


def _einsum(tracer: Tracer, place: SourceLine, /, *args: Any, **options: Any) -> Any:
    """An optimised one takes its operands in pairs, which costs less than all at once."""
    einsum = partial(tracer._arithmetic, place, np.einsum, ())
    if not (options.get("optimize") and len(args) > 3):
        return einsum(*args, **options)
    plan: Any = np.einsum_path  # with `einsum_call`, it gives each step's subscripts
    operands, steps = plan(*args, optimize=options.pop("optimize"), einsum_call=True)
    for step in steps:
        subscripts = next(each for each in step if isinstance(each, str))
        taken = [operands.pop(index) for index in step[0]]
        operands.append(einsum(subscripts, *taken, **({} if operands else options)))
    return operands[0]


def _multi_dot(tracer: Tracer, place: SourceLine, /, arrays: Any, **options: Any) -> Any:
    """Only the first and the last may be vectors."""
    axes = string.ascii_letters[: len(arrays) + 1]
    names = [axes[index : index + 2] for index in range(len(arrays))]
    names[0], names[-1] = names[0][-np.ndim(arrays[0]) :], names[-1][: np.ndim(arrays[-1])]
    subscripts = f"{','.join(names)}->{names[0][:-1]}{names[-1][1:]}"
    order = "optimal" if len(arrays) < 6 else "greedy"
    return _einsum(tracer, place, subscripts, *arrays, optimize=(order, sys.maxsize), **options)


def _submit(
    tracer: Tracer, place: SourceLine, _pool: Any, task: Routine, /, *args: Any, **options: Any
) -> Future[Any]:
    """A pool's tasks are done here and in turn, so that two runs take their steps in one order."""
    future: Future[Any] = Future()
    try:
        future.set_result(tracer.wrap(place, task)(*args, **options))
    except Exception as error:
        future.set_exception(error)
    return future


def _map(
    tracer: Tracer, place: SourceLine, _pool: Any, task: Routine, /, *items: Any, **_options: Any
) -> Any:
    return iter(list(map(tracer.wrap(place, task), *items)))


def _pool_map(
    run: Routine,
    tracer: Tracer,
    place: SourceLine,
    _pool: Any,
    func: Routine,
    iterable: Any,
    chunksize: int | None = None,
) -> list[Any]:
    return list(run(tracer.wrap(place, func), iterable))


def _start(_tracer: Tracer, _place: SourceLine, thread: Any) -> None:
    """One thread at a time, as for a pool, unless it is waiting for the others."""
    thread.start()
    thread.join(_PATIENCE)


def _full_name(function: Any) -> str:
    return f"{getattr(function, '__module__', '')}.{getattr(function, '__qualname__', '')}"


# These are done here, step by step. The first few take iterators, which cannot be measured
# without being used up. The keys are ids, since not all that is called can be hashed.
_STAND_INS: dict[int, Routine] = {
    id(builtins.sum): _sum,
    id(math.fsum): _sum,
    id(math.prod): _prod,
    id(getattr(math, "sumprod", _sumprod)): _sumprod,
    id(eval): partial(_evaluate, eval),
    id(exec): partial(_evaluate, exec),
    id(np.einsum): _einsum,
    id(np.linalg.multi_dot): _multi_dot,
}
_STAND_IN_METHODS: dict[str, Routine] = {
    "concurrent.futures.thread.ThreadPoolExecutor.submit": _submit,
    "concurrent.futures.process.ProcessPoolExecutor.submit": _submit,
    "concurrent.futures._base.Executor.map": _map,
    "concurrent.futures.process.ProcessPoolExecutor.map": _map,
    "multiprocessing.pool.Pool.map": partial(_pool_map, map),
    "multiprocessing.pool.Pool.starmap": partial(_pool_map, starmap),
    "threading.Thread.start": _start,
}
