"""A program that uses the library with only NumPy and Jinja, and no threads, as a browser would.

It takes those things away from its own process, so run it in a fresh Python. It prints what each
sample gave as JSON, for `test_minimal_environment.py` to judge.
"""

import _thread
import contextlib
import importlib
import io
import json
import pkgutil
import signal
import sys
import threading

PACKAGES = ("checking", "tracing", "transforms", "applications")
ALLOWED = {"dftlib", "numpy", "jinja2", "markupsafe", *sys.stdlib_module_names}


class RefuseOtherPackages:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name.partition(".")[0] not in ALLOWED and not name.startswith("_sysconfigdata"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def refuse_thread(*args, **options):
    raise RuntimeError("can't start new thread")


def restrict():
    sys.meta_path.insert(0, RefuseOtherPackages)
    sys.modules["ctypes"] = sys.modules["resource"] = None
    vars(signal).pop("setitimer", None)
    threading.Thread.start = _thread.start_new_thread = refuse_thread


def error_of(action):
    try:
        action()
    except Exception as error:
        return type(error).__name__


def import_everything():
    names = []
    for package in PACKAGES:
        path = importlib.import_module(f"dftlib.{package}").__path__
        names += [each.name for each in pkgutil.walk_packages(path, f"dftlib.{package}.")]
    return [importlib.import_module(name).__name__ for name in names]


def checks():
    import numpy as np

    from dftlib.checking import LIBRARY_FFT, _check, _report, _score, check, images, signals

    def dft(x):
        n = np.arange(len(x))
        return np.exp(-2j * np.pi * np.outer(n, n) / len(x)) @ x

    def fft(x):
        if len(x) == 1:
            return x
        even, odd = fft(x[::2]), fft(x[1::2])
        odd = odd * np.exp(-2j * np.pi * np.arange(len(odd)) / len(x))
        return np.concatenate([even + odd, even - odd])

    def endless(x):
        while True:
            x = x + 1

    def publish(function, verdict, caller):
        pages.append(_report.html_report("answer", verdict))
        return _score.publish(function, verdict, caller)

    def outcome(answer, against=np.fft.fft, on=None, **options):
        with contextlib.redirect_stdout(io.StringIO()) as text:
            score = check(answer, against=against, on=on or signals([1, 2, 4, 8]), **options)
        return {"mistake": score.mistake, "text": text.getvalue(), "html": pages[-1]}

    pages, _check.publish = [], publish
    found = {
        "right": outcome(fft, forbid=LIBRARY_FFT, work="n log n"),
        "scaled": outcome(lambda x: dft(x) / len(x)),
        "transposed": outcome(lambda x: x.T, against=np.array, on=images()),
        "forbidden": outcome(lambda x: np.fft.fft(x), forbid=LIBRARY_FFT),
        "quadratic": outcome(dft, work="n log n"),
        "endless": outcome(endless, seconds=0.1),
    }
    del sys.modules["ctypes"]  # so that the time limit gets as far as starting its thread
    return found | {"endless, with ctypes": outcome(endless, seconds=0.1)}


def counts():
    from dftlib.tracing import count
    from dftlib.transforms.split_radix import fft_split_radix_dif

    return count(fft_split_radix_dif, 64).nontrivial


def transform_errors():
    import numpy as np

    from dftlib.transforms import dft, fft, ifft
    from dftlib.transforms.radix2 import fft_radix2_dit
    from dftlib.transforms.split_radix import fft_split_radix_dif

    x = np.random.default_rng(0).standard_normal(1009)
    # `fft` has other algorithms for a prime, a power of two and a product of small primes.
    pairs = [(fft(x[:N]), np.fft.fft(x[:N])) for N in (17, 60, 64, 1009)]
    pairs += [(f(x[:32]), np.fft.fft(x[:32])) for f in (dft, fft_radix2_dit, fft_split_radix_dif)]
    pairs += [(ifft(x), np.fft.ifft(x))]
    return [float(np.abs(got - expected).max()) for got, expected in pairs]


def examples():
    """Run the example in each public function's docstring. An empty report is a pass."""
    import doctest

    import numpy as np

    reports = {}
    for module in [each for name, each in sys.modules.items() if name.startswith("dftlib.")]:
        for name in getattr(module, "__all__", ()):
            function = getattr(module, name)
            if callable(function) and ">>>" in (function.__doc__ or ""):
                names = {**vars(sys.modules[function.__module__]), "np": np}
                test = doctest.DocTestParser().get_doctest(function.__doc__, names, name, None, 0)
                lines = []
                runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
                runner.run(test, out=lines.append)
                reports[f"{module.__name__}.{name}"] = "".join(lines)
    return reports


if __name__ == "__main__":
    restrict()
    results = {
        "guards": {
            "scipy": error_of(lambda: importlib.import_module("scipy")),
            "ctypes": error_of(lambda: importlib.import_module("ctypes")),
            "thread": error_of(threading.Thread(target=int).start),
        },
        "modules": import_everything(),
        "count": counts(),
        "transform errors": transform_errors(),
        "examples": examples(),
        "checks": checks(),
    }
    print(json.dumps(results))
