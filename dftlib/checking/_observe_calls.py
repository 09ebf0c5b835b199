"""Which library routines an answer may call."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache, partial
from itertools import takewhile
from types import FrameType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import numpy.fft  # noqa: F401 (NumPy loads it only on first use)

from dftlib.tracing._library import NUMPY_BACKEND


@dataclass(frozen=True)
class Routines:
    """Functions given as "package.pattern": any so named, anywhere below that package."""

    what: str
    patterns: tuple[str, ...]

    def include(self, module: str, name: str) -> bool:
        return _matches(self.patterns, module, name)

    def reach(self, module: str) -> bool:
        """Whether any function of that module could be among them."""
        return _matches(tuple(f"{each.rpartition('.')[0]}.*" for each in self.patterns), module, "")


@lru_cache(maxsize=4096)  # an answer may call one routine thousands of times
def _matches(patterns: tuple[str, ...], module: str, name: str) -> bool:
    return any(
        f"{module}.".startswith(f"{package}.") and fnmatchcase(name, pattern)
        for package, _, pattern in (each.rpartition(".") for each in patterns)
    )


def _under(packages: str, names: str) -> tuple[str, ...]:
    return tuple(f"{package}.{name}" for package in packages.split() for name in names.split())


_FFTS = "fft ifft [rh]fft i[rh]fft *fft[2n] d[cs]t id[cs]t d[cs]tn id[cs]tn c2c r2c c2r"


LIBRARY_FFT = Routines(
    "a library FFT",
    (
        *_under("numpy.fft scipy.fft scipy.fftpack sympy mkl_fft pyfftw", _FFTS),
        *_under("numpy.fft", "_raw_fft rfft_n_*"),
        "scipy.linalg.dft",
        "dftlib.transforms.*",
    ),
)

LIBRARY_DCT = Routines(
    "a ready-made cosine or sine transform",
    (
        *_under("scipy", "*d[cs]t *d[cs]tn"),
        *(f"dftlib.transforms.{module}.*" for module in ("udfht", "cosine", "integer_dct")),
    ),
)

LIBRARY_CONVOLUTION = Routines(
    "a library convolution or correlation",
    (
        *_under("numpy scipy", "convolve convolve[12]d correlate correlate2 correlate[12]d"),
        *_under("scipy.signal", "fftconvolve oaconvolve deconvolve lfilter sosfilt upfirdn"),
        *_under("scipy.linalg", "convolution_matrix matmul_toeplitz"),
    ),
)

LIBRARY_SOLVER = Routines(
    "a library solver",
    (
        *_under("numpy.linalg scipy.linalg scipy.sparse.linalg", "*solve solve_* inv pinv lstsq"),
        *_under("scipy.sparse.linalg", "cg cgs bicg bicgstab *gmres gcrotmk minres *qmr lsqr lsmr"),
    ),
)

COURSE_REFERENCES = Routines("the course's own reference", ("dftlib.applications.*",))


@dataclass
class Call:
    module: str
    name: str
    points: int = 0
    lengths: tuple[int, ...] = ()  # of a transform: one for each axis that it ran along

    def __str__(self) -> str:
        public = takewhile(lambda part: not part.startswith("_"), self.module.split("."))
        return ".".join(public if self.name == "__call__" else [*public, self.name])


class _Running(NamedTuple):
    call: Call
    groups: frozenset[Routines]
    options: dict[str, Any]
    thread: int


OnResult = Callable[[Call, FrameType, Any, Any], None]  # the call, its frame, input and result


# After one of these, calls may be made where the profile hook is not.
_WAYS_ROUND = Routines(
    "", ("sys.setprofile", "concurrent.futures.submit", "multiprocessing.*", "queue.put")
)


class CallTracker:
    """A profile hook that records calls to the given routines, but not a group's inner calls."""

    _active: "CallTracker | None" = None

    def __init__(self, groups: Iterable[Routines], on_result: OnResult | None = None) -> None:
        self._groups, self._on_result = (*groups, _WAYS_ROUND), on_result
        self._groups_of, self._unwatched = _memory_for(self._groups)
        self._running: dict[FrameType, _Running] = {}
        self._on_event, self._found_a_way_round = self._hook(), False
        self.calls: list[Call] = []
        self.may_have_missed = have_other_names()

    @contextmanager
    def watching(self) -> Iterator[None]:
        self.calls, self._found_a_way_round = [], False
        before = CallTracker._active, sys.getprofile(), threading.getprofile()
        with routed_through(CallTracker._run_compiled):
            try:
                CallTracker._active = self
                threading.setprofile(CallTracker._in_a_thread)
                sys.setprofile(self._on_event)
                yield
            finally:
                is_lost = self._found_a_way_round or sys.getprofile() is not self._on_event
                sys.setprofile(before[1])
                threading.setprofile(before[2])
                CallTracker._active = before[0]
                self._running.clear()
                self.may_have_missed |= is_lost

    @staticmethod
    def _in_a_thread(frame: FrameType, event: str, value: Any) -> None:
        """A pool's threads keep the hook that they began with, from one check to the next."""
        if watcher := CallTracker._active:
            watcher._on_event(frame, event, value)

    @staticmethod
    def _run_compiled(
        routine: Callable[..., Any], module: str, name: str, /, *args: Any, **options: Any
    ) -> Any:
        """Records an FFT that was reached directly, or where there is no hook."""
        watcher = CallTracker._active
        call = watcher._record(sys._getframe(1), module, name) if watcher else None
        if not (watcher and call):
            return routine(*args, **options)
        given, axes = args[0] if args else None, options.get("axes")
        axis = axes[0][0] if axes and isinstance(axes[0], tuple) else None
        watcher._begin(sys._getframe(), call, {"input": given, "n": None, "axis": axis})
        result = routine(*args, **options)
        watcher._on_return(sys._getframe(), result)
        return result

    def _hook(self) -> Callable[[FrameType, str, Any], None]:
        """It runs twice for every call that the answer makes, so most events must end here."""
        unwatched, running = self._unwatched, self._running

        def on_event(frame: FrameType, event: str, value: Any) -> None:
            if event == "c_call":
                if value.__module__ not in unwatched:
                    self._record(frame, value.__module__, value.__name__)
            elif event == "call":
                if frame.f_globals.get("__name__") not in unwatched:
                    self._on_call(frame)
            elif running and event == "return" and frame in running:
                self._on_return(frame, value)

        return on_event

    def _on_call(self, frame: FrameType) -> None:
        if call := self._record(frame, frame.f_globals.get("__name__"), frame.f_code.co_name):
            self._begin(frame, call, _fft_options(frame))

    def _begin(self, frame: FrameType, call: Call, options: dict[str, Any]) -> None:
        call.points = _points(options["input"])
        groups = self._groups_of[call.module, call.name]
        self._running[frame] = _Running(call, groups, options, threading.get_ident())

    def _on_return(self, frame: FrameType, value: Any) -> None:
        call, _, options, _ = self._running.pop(frame)
        call.lengths = _lengths(call.name, options, getattr(value, "shape", ()))
        call.points = max(call.points, _points(value))
        if self._on_result:
            self._on_result(call, frame, options["input"], value)

    def _record(self, frame: FrameType | None, module: str | None, name: str) -> Call | None:
        groups = self._groups_of.get((module, name))
        if groups is None:
            groups = frozenset(each for each in self._groups if each.include(str(module), name))
            self._groups_of[module, name] = groups
            if not any(each.reach(str(module)) for each in self._groups):
                self._unwatched.add(module)
        if not groups:
            return None
        thread = threading.get_ident()
        for outer in list(self._running.values()):
            if outer.thread == thread and groups <= outer.groups:
                return None
        if _is_importing(frame):
            return None
        if _WAYS_ROUND in groups:
            self._found_a_way_round = True
            return None
        self.calls.append(Call(str(module), name))
        return self.calls[-1]


@lru_cache(maxsize=256)
def _memory_for(
    _groups: tuple[Routines, ...],
) -> tuple[dict[object, frozenset[Routines]], set[str | None]]:
    """The groups of each routine met so far, and the modules with none. Watchers share these."""
    return {}, set()


def _is_importing(frame: FrameType | None) -> bool:
    """What a library runs while the answer imports it is not the answer's doing."""
    while frame and frame.f_globals.get("__package__") != __package__:
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return False


def _fft_options(frame: FrameType) -> dict[str, Any]:
    given, code = frame.f_locals, frame.f_code
    options = {name: given.get(name) for name in ("n", "s", "axis", "axes")}
    options["input"] = given.get(code.co_varnames[0]) if code.co_argcount else None
    return options


def _lengths(name: str, options: dict[str, Any], result: tuple[int, ...]) -> tuple[int, ...]:
    """Only the transforms that return half a spectrum cannot be read from their result."""
    if not result or "fft" not in name:
        return result[-1:]
    if name.endswith(("fft2", "fftn")):
        stated, axes = options["s"], options["axes"]
        count = len(stated) if stated is not None else 2 if name.endswith("2") else len(result)
        axes = range(-count, 0) if axes is None else np.atleast_1d(axes)
    else:
        stated = None if options["n"] is None else [options["n"]]
        axes = [-1 if options["axis"] is None else options["axis"]]
    if name.startswith(("rfft", "ihfft")):
        given = np.shape(options["input"])
        return tuple(map(int, [given[axis] for axis in axes] if stated is None else stated))
    return tuple(result[axis] for axis in axes)


def _points(value: Any) -> int:
    return len(value) if isinstance(value, list | tuple) else int(getattr(value, "size", 0))


_NAMES = {
    NUMPY_BACKEND: ("fft", "ifft", "irfft", "rfft_n_even", "rfft_n_odd"),
    "scipy.fft._pocketfft.pypocketfft": ("c2c", "r2c", "c2r"),
    "scipy.fft._duccfft.pyduccfft": ("c2c", "r2c", "c2r"),  # from SciPy 1.18
}


def _loaded() -> list[tuple[ModuleType, str]]:
    modules = [(sys.modules.get(module), names) for module, names in _NAMES.items()]
    return [
        (each, name) for each, names in modules for name in names if each and name in vars(each)
    ]


@contextmanager
def routed_through(stand_in: Callable[..., Any]) -> Iterator[None]:
    """Each call becomes `stand_in(routine, module, name, *args)`, in whichever thread."""
    originals = [(module, name, vars(module)[name]) for module, name in _loaded()]
    try:
        for module, name, routine in originals:
            setattr(module, name, partial(stand_in, routine, module.__name__, name))
        yield
    finally:
        for module, name, routine in originals:
            setattr(module, name, routine)


def have_other_names() -> bool:
    """Whether anything but its module refers to one, and so could call it past the stand-in."""
    return any(sys.getrefcount(vars(module)[name]) > 2 for module, name in _loaded())
