"""Which library routines an answer may call."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any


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

Forbidden = Routines | Callable[..., Any] | Iterable[Routines | Callable[..., Any]]


@dataclass(frozen=True)
class FFTCalls:
    wanted: str
    rule: Callable[..., bool]
    by_length: bool = False


def fft_calls(wanted: str, rule: Callable[..., bool]) -> FFTCalls:
    """Require `rule(sizes, *args)`, where `sizes` has the points in each library FFT called."""
    return FFTCalls(wanted, rule)


def fft_lengths(wanted: str, rule: Callable[..., bool]) -> FFTCalls:
    """As `fft_calls`, but `rule` gets the length of each transform, however many rows it had."""
    return FFTCalls(wanted, rule, by_length=True)


def forbidden_groups(forbid: Forbidden, reference: Callable[..., Any] | None) -> list[Routines]:
    """What the test cell forbids, and what is always forbidden: the reference's own code."""
    items = forbid if isinstance(forbid, Iterable) else [forbid]
    groups = [item if isinstance(item, Routines) else _only(item) for item in items]
    # Whether NumPy's or SciPy's routines are allowed is for `forbid` to say.
    if inspect.isfunction(reference) and reference.__name__.isidentifier():
        package = str(reference.__module__).partition(".")[0]
        if package not in ("numpy", "scipy"):
            groups.append(Routines("the check's own reference", _only(reference).patterns))
    return [COURSE_REFERENCES, *groups]


def _only(routine: Callable[..., Any]) -> Routines:
    function = inspect.unwrap(routine) if callable(routine) else routine
    if not inspect.isfunction(function):
        raise TypeError(
            f"cannot forbid {routine!r}: give a function written in Python, or a group such as "
            "LIBRARY_FFT. Calls to ufuncs and compiled routines cannot be seen."
        )
    # SciPy's transforms hand over to namesakes in other private modules.
    package = str(function.__module__).partition("._")[0]
    return Routines("a ready-made routine", (f"{package}.{function.__name__}",))
