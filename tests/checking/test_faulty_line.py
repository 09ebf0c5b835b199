"""The report points to the faulty line, on exercises that the course does not set."""

import logging
import random
import re
import sys
import textwrap
from unittest import mock

import numpy as np
import pytest
from support.sheets import run_cell

from dftlib.checking import Part, _check, case, check, fft_lengths, images, signals
from dftlib.checking._faulty_line import locate, search
from dftlib.checking._faulty_line.guards import GuardedNames, StepLimit, TooMuch, process_protected
from dftlib.checking._report import html_report, text_report

FFT = """\
import numpy as np

def answer(x):
    \"\"\"A radix-2 FFT,
    in place.\"\"\"
    N = len(x)
    if N == 1:
        return np.array(x, dtype=complex)
    X = np.concatenate([answer(x[::2]), answer(x[1::2])])
    for k in range(N // 2):
        # the butterfly
        t = np.exp(-2j * np.pi * k / N) * X[k + N // 2]
        top = X[k]
        X[k] = top + t
        X[k + N // 2] = top - t
    return X
"""
AN_FFT = {"against": np.fft.fft, "on": signals([1, 2, 4, 8, 16])}
A_SUM = {"against": np.cumsum, "on": signals([1, 2, 5, 9], kind="real")}


@pytest.fixture(autouse=True)
def errors_are_not_hidden_and_a_slow_machine_does_no_harm(monkeypatch):
    monkeypatch.setattr(_check, "_FAILING_CHECK_SECONDS", 60)
    monkeypatch.setattr(_check, "locate", locate.find_location)


def defined(*cells, **names):
    names["__name__"] = "__main__"
    for cell in cells:
        run_cell(textwrap.dedent(cell), names)
    return names


def verdict_on(answer, test):
    function = defined(answer)["answer"] if isinstance(answer, str) else answer
    with mock.patch.object(_check, "publish") as publish:
        check(function, **test)
    return publish.call_args.args[1]


def lines_of(verdict):
    return list(verdict.location.lines) if verdict.location else []


def words_of(verdict):
    return " ".join(verdict.location.sentences)


def changed(source, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert source.count(old) == 1
        source = source.replace(old, new)
    return source


@pytest.mark.parametrize(
    ("right", "wrong", "line", "topic"),
    [
        ("top - t", "X[k] - t", 15, "overwritten before it is read"),
        ("-2j", "2j", 12, "the signs"),
        ("k / N)", "k / (N // 2))", 12, ""),
        ("range(N // 2)", "range(N // 2 - 1)", 10, "the bounds of the loop"),
        ("* X[k + N // 2]", "* X[k + N // 2 - 1]", 12, "the index"),
        ("    return X\n", "        return X\n", 16, "the indentation"),
        ("    return X\n", "    print(X)\n", 16, "stored or returned"),
        (", dtype=complex", "", 8, "the type of the values"),
    ],
)
def test_the_classic_mistakes_in_an_fft(right, wrong, line, topic):
    verdict = verdict_on(changed(FFT, right, wrong), AN_FFT)
    assert line in lines_of(verdict)
    assert topic in words_of(verdict)


def test_a_butterfly_with_no_saved_value():
    source = changed(FFT, "        top = X[k]\n", "", "top + t", "X[k] + t", "top - t", "X[k] - t")
    assert lines_of(verdict_on(source, AN_FFT))[0] == 14


def test_the_report_shows_the_line_in_context_and_not_its_fix():
    verdict = verdict_on(changed(FFT, "top - t", "X[k] - t  # <b>"), AN_FFT)
    text, html = text_report("answer", verdict), html_report("answer", verdict)
    assert "  13 |         top = X[k]\n> 14 |         X[k] = top + t\n> 15 |" in text
    assert "top - t" not in text + html
    assert "X[k] - t  # &lt;b&gt;</b>" in html
    assert "by hand" not in text
    assert re.search(r"\n +index +expected +yours\n", text)


def test_the_context_does_not_start_or_end_with_blank_lines():
    verdict = verdict_on(
        "import numpy as np\n\ndef answer(x):\n    return -np.cumsum(x)\n\n\nN = 8", A_SUM
    )
    assert [each.number for each in verdict.location.excerpt] == [3, 4]


def test_a_named_mistake_comes_first():
    verdict = verdict_on(changed(FFT, "-2j", "2j"), AN_FFT)
    text = text_report("answer", verdict)
    assert verdict.mistake == "sign"
    assert 12 in lines_of(verdict)
    assert text.index("opposite sign") < text.index("Where to look")


@pytest.mark.parametrize("source", [FFT, "def answer(x):\n    raise NotImplementedError()"])
def test_a_right_or_blank_answer_has_no_location(source):
    assert verdict_on(source, AN_FFT).location is None


def test_only_the_search_for_a_named_mistake_ends_sooner(monkeypatch):
    monkeypatch.setattr(search, "_MOST_EDITS_IF_NAMED", 1)
    assert lines_of(verdict_on(changed(FFT, ", dtype=complex", ""), AN_FFT)) == []
    assert 10 in lines_of(verdict_on(changed(FFT, "range(N // 2)", "range(1, N // 2)"), AN_FFT))


def test_the_score_is_the_same_without_the_search():
    test = AN_FFT | {"points": 3, "partial": Part("one value", 1, when=lambda x: len(x) == 1)}
    source = changed(FFT, "top - t", "X[k] - t")
    found, plain = verdict_on(source, test), verdict_on(source, test | {"find_line": False})
    assert (found.points, found.mistake) == (plain.points, plain.mistake) == (1, "other")
    assert found.location and not plain.location


def test_an_error_in_the_search_does_not_reach_the_test(monkeypatch):
    monkeypatch.setattr(_check, "locate", locate.locate)
    monkeypatch.setattr(locate.Search, "run", mock.Mock(side_effect=MemoryError))
    verdict = verdict_on(changed(FFT, "-2j", "2j"), AN_FFT)
    assert (verdict.mistake, verdict.location) == ("sign", None)


def test_an_exercise_with_many_right_answers():
    def has_unit_length(result, x):
        assert np.isclose(np.linalg.norm(result), 1)

    source = """\
        def answer(x):
            energy = sum(abs(x) ** 2)
            print(energy)
            return x / energy
    """
    lines = lines_of(verdict_on(source, {"satisfies": has_unit_length, "on": signals([2, 5])}))
    assert lines and set(lines) <= {2, 4}


def test_an_edit_that_breaks_the_rule_on_ffts_is_no_fix():
    source = """\
        import numpy as np
        def answer(x):
            if len(x) <= 4:
                return np.fft.fft(x)
            E, O = answer(x[::2]), answer(x[1::2])
            T = O * np.exp(-2j * np.pi * np.arange(len(O)) / len(x))
            return np.concatenate([E - T, E + T])
    """
    short = fft_lengths("short FFTs", lambda lengths, x: max(lengths) <= 4)
    lines = lines_of(verdict_on(source, AN_FFT | {"require": short}))
    assert lines and 3 not in lines


# Crashes and endless loops


def test_a_crash_is_traced_to_its_cause():
    source = changed(FFT, "N = len(x)", "N = len(x); half = N / 2", "range(N // 2)", "range(half)")
    verdict = verdict_on(source.replace("k + N // 2", "k + half"), AN_FFT)
    assert "line 10" in verdict.message
    assert lines_of(verdict) == [6]


def test_a_crash_with_no_small_fix_shows_where_its_values_came_from():
    source = """\
        def answer(x):
            label = "sum"
            size = len(x)
            return label / size
    """
    verdict = verdict_on(source, A_SUM)
    assert lines_of(verdict) == [4, 3, 2]
    assert "`label` (line 2) was the string 'sum'." in words_of(verdict)


@pytest.mark.parametrize(
    "crash", ["plt.titel('sum')", "print(x, flsh=True)", "import nowhere", "print('N = ' + len(x))"]
)
@pytest.mark.parametrize("result", ["np.cumsum(x)", "-np.cumsum(x)"])
def test_a_crash_in_a_line_that_computes_nothing(crash, result):
    top = "import matplotlib.pyplot as plt, numpy as np\ndef answer(x):"
    verdict = verdict_on(f"{top}\n    {crash}\n    return {result}", A_SUM)
    assert lines_of(verdict) == [3]
    assert verdict.location.sentences[0] == "The error is raised on line 3."


def test_a_large_array_or_a_function_in_a_crash_is_described():
    source = """\
        import numpy as np
        def answer(x):
            table = np.zeros((400, 400))
            total = np.sum
            return table[total, total, total]
    """
    words = words_of(verdict_on(source, A_SUM))
    assert "`table` (line 3) was an array of float64 with the shape (400, 400)." in words
    assert "`total` (line 4) was a function." in words


@pytest.mark.parametrize(
    ("failing", "lines"),
    [("missing(size)", [5]), ("sum(x[:size])", [5]), ("label / 2 + label", [5, 4])],
)
def test_a_crash_blames_only_the_variables_of_the_part_that_failed(failing, lines):
    source = f"""\
        sum = "taken"
        def answer(x):
            size = len(x)
            label = "total"
            return size * ({failing})
    """
    assert lines_of(verdict_on(source, A_SUM)) == lines


@pytest.mark.parametrize(
    ("right", "wrong", "advice"),
    [
        ("-2j", "-2 * j", "write `1j`"),
        ("np.pi", "math.pi", "Import that module"),
        ("np.exp(", "np.e ^ (", "`^` is not a power"),
        ("top = X[k]", "top = []; top[k] = X[k]", "does not make it longer"),
        ("range(N // 2)", "range(N)", "check the bounds of your loops"),
        ("top = X[k]", "top = [1 / 0 for _ in X]", "at line 13: `top"),
    ],
)
def test_the_advice_on_a_crash_fits_its_cause(right, wrong, advice):
    assert advice in verdict_on(changed(FFT, right, wrong), AN_FFT | {"find_line": False}).message


def test_of_two_nested_loops_the_endless_one_is_pointed_to():
    source = """\
        def answer(x):
            done = False
            while not done:
                n = 0
                while n < 40:
                    n += 1
    """
    verdict = verdict_on(source, A_SUM | {"seconds": 2, "on": [np.arange(1.0, 5)]})
    assert (verdict.mistake, lines_of(verdict)) == ("timeout", [3])


def test_an_endless_loop_is_pointed_to():
    source = """\
        def answer(x):
            n = 0
            while n < len(x):
                total = x[n]
            return total
    """
    verdict = verdict_on(source, A_SUM | {"seconds": 2, "on": [np.arange(1.0, 5)]})
    assert (verdict.mistake, lines_of(verdict)) == ("timeout", [3])
    assert "failing_input()" not in html_report("answer", verdict)  # which would hang the kernel


@pytest.mark.parametrize(
    "hazard",
    [
        "i = 0\nwhile i < len(x):\n    i = i + 1",
        "i = 0\nwhile i < len(x):\n    try:\n        i = i + 1\n    except:\n        pass",
        "big = 10**11\nsmall = 3\nspace = [0] * small + list(range(small))",
        "big = 10**11\nsmall = 3\nspace = np.ones(small), np.eye(small), np.arange(0, small)",
        "big = 10**11\nsmall = 3\nspace = 7**small, 1 << small, pow(7, small)",
        "import itertools\nfirst = next(n for n in itertools.count() if n == 3)",
        "rows, row = [], [1, 2]\nfor _ in 'abc':\n    rows.append(row)\nspace = np.array(rows)",
        "space = [1]\nwhile len(space) < 4:\n    space = space + space",
    ],
)
def test_edits_that_would_never_end_do_not_stop_the_search(hazard):
    """The fix is in the last tier, so that every edit of the hazard is tried before it."""
    body = textwrap.indent(f"{hazard}\nreturn np.cumsum(x)", "    ")
    source = f"import numpy as np\ndef answer(x):\n{body}"
    test = A_SUM | {"against": lambda x: np.radians(np.cumsum(x)), "seconds": 120}
    assert lines_of(verdict_on(source, test)) == [len(source.splitlines())]


def test_an_edit_may_not_convolve_a_long_signal_with_itself():
    guarded_np, x = GuardedNames({"np": np}, StepLimit()).fresh()["np"], np.ones(200_000)
    assert len(guarded_np.convolve(x, [1, 1], "same")) == len(x)
    with pytest.raises(TooMuch):
        guarded_np.convolve(x, x)


def test_an_edit_that_gives_lapack_nan_prints_nothing(capfd):
    source = """\
        import numpy as np
        def answer(x):
            times = np.arange(len(x)) / 1
            return np.polyfit(times, x, 1) @ [77, 88]
    """
    assert verdict_on(source, {"against": np.max, "on": signals([5], kind="real")}).mistake
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process's memory")
def test_an_edit_cannot_fill_the_memory_and_the_limit_is_lifted_afterwards():
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    with process_protected(), pytest.raises(MemoryError):
        np.empty(2**27)
    assert resource.getrlimit(resource.RLIMIT_AS) == before
    assert np.empty(2**27).nbytes == 2**30


# Where the code is


def test_a_statement_over_several_lines_with_greek_names():
    source = """\
        import numpy as np
        def answer(x):
            ω = 2 * np.pi * np.arange(len(x)) / len(x)
            return np.array([
                np.sum(x * np.cos(ω * k))
                + 1j * np.sum(x * np.sin(ω * k) * 2)
                * -1
                for k in range(len(x))
            ])
    """
    assert 6 in lines_of(verdict_on(source, AN_FFT))


@pytest.mark.parametrize(
    ("above", "inside", "below"),
    [
        ("import time", "print(f'{1000 * time.perf_counter():.1f} ms'); time.sleep(0.001)", ""),
        ("import matplotlib.pyplot as plt", "_, axes = plt.subplots(2); axes[0].plot(x)", ""),
        ("import enum\nWay = enum.Enum('Way', 'up down')", "assert Way.up.value == 1", ""),
        ("", "answer.calls += 1", "answer.calls = 0"),
        ("@np.vectorize\ndef same(value): return value", "x = same(x)", ""),
        ("SCALE: float = 1", "y: np.ndarray; x = x * SCALE", ""),
    ],
)
def test_everyday_habits_do_not_stop_the_search(above, inside, below):
    faulty = "    totals: list = [sum(x[:n]) for n in range(len(x))]"
    lines = ["import numpy as np", *above.split("\n"), "def answer(x):", f"    {inside}", faulty]
    verdict = verdict_on("\n".join([*lines, "    return totals", below]), A_SUM)
    assert lines_of(verdict) == [len(lines)]


def test_an_argument_that_is_a_function():
    source = "def answer(f, n):\n    return [f(k) for k in range(1, n)]"
    cases = [case(lambda k: k * k, n, answer=np.arange(n) ** 2) for n in (3, 5)]
    assert lines_of(verdict_on(source, {"on": cases})) == [2]


def test_a_table_and_a_cache_above_the_function():
    source = """\
        import functools
        WEIGHTS = [1, 2, 2]
        cache = {}

        @functools.cache
        def weight(i):
            return cache.setdefault(i, WEIGHTS[i])

        def answer(x):
            return sum(weight(i) * x[i] for i in range(3))
    """
    test = {"against": lambda x: x @ [1, 2, 3], "on": signals([3, 3, 3], kind="real")}
    assert 2 in lines_of(verdict_on(source, test))


def test_a_helper_in_another_cell_is_shown_but_is_not_among_the_lines():
    names = defined(
        "def totals(x):\n    return [sum(x[:n]) for n in range(len(x))]",
        "def answer(x):\n    return totals(x)",
    )
    verdict = verdict_on(names["answer"], A_SUM)
    assert lines_of(verdict) == []
    assert "line 2 of another cell" in words_of(verdict)
    assert [each.text for each in verdict.location.excerpt if each.is_marked] == [
        "    return [sum(x[:n]) for n in range(len(x))]"
    ]


def test_the_tests_own_wrapper_is_never_blamed():
    scaled = defined("def scaled(x, gain):\n    return x / gain")["scaled"]
    verdict = verdict_on(lambda x: scaled(x, 3), {"against": lambda x: 3 * x, "on": signals([3])})
    assert verdict.location.lines == {2: "    return x / gain"}


def test_code_with_no_source_is_still_judged():
    names = {}
    exec("def answer(x):\n    return -x", names)
    verdict = verdict_on(names["answer"], {"against": np.array, "on": signals([3])})
    assert (verdict.mistake, verdict.location) == ("sign", None)


# No side effects


@pytest.mark.parametrize(
    "effect",
    [
        "log.append(len(x))",
        "remember(len(x))",
        "scratch[0] += 1",
        "nested['calls'].append(1)",
        "global counter; counter += 1",
        "answer.calls = getattr(answer, 'calls', 0) + 1",
        "box.count += 1",
        "helper()",
        "each_helped(x)",
        "made[len(log)]",
        "table['helper'](), table['remember'](1)",
        "generator.random()",
        "np.random.rand(), random.random()",
        "np.set_printoptions(precision=len(x))",
        "open(folder / f'{len(x)}.txt', 'a').write('x')",
        "handle.write('x'); handle.flush()",
        "np.save(str(folder) + f'/{len(x)}', x)",
        "(folder / f'{len(x)}.txt').write_text('x')",
        "import os; os.makedirs(f'{folder}/{len(x)}', exist_ok=True)",
        "import scipy.io; scipy.io.savemat(f'{folder}/{len(x)}.mat', {})",
        "logger.warning('x')",
        "x.tofile(f'{folder}/{len(x)}.bin')",
    ],
)
def test_the_search_leaves_the_learners_variables_and_files_alone(effect, tmp_path, monkeypatch):
    def state_after(folder, find_line):
        folder.mkdir()
        monkeypatch.chdir(folder)
        random.seed(1)
        np.random.seed(1)  # noqa: NPY002
        logger = logging.Logger("learner")
        logger.addHandler(logging.FileHandler(folder / "log.txt"))
        with (folder / "open.txt").open("w") as handle, np.printoptions():
            names = defined(
                """\
                import collections, random, types
                import numpy as np
                log, scratch, nested, counter = [], np.zeros(2), {"calls": []}, 0
                remember, box, generator = log.append, types.SimpleNamespace(count=0), np.random.default_rng(1)
                def helper(*args):
                    log.append("helped")
                each_helped, made = np.frompyfunc(helper, 1, 1), collections.defaultdict(helper)
                table = collections.OrderedDict(helper=helper, remember=remember)
                """,  # noqa: E501
                f"def answer(x):\n    {effect}\n    return np.cumsum(x[::-1])",
                folder=folder,
                handle=handle,
                logger=logger,
            )
            verdict = verdict_on(names["answer"], A_SUM | {"find_line": find_line})
            precision = np.get_printoptions()["precision"]
        logger.handlers[0].close()
        files = {path.name: path.stat().st_size for path in folder.iterdir()}
        kept = [names[each] for each in ("log", "scratch", "nested", "counter", "box")]
        draws = names["generator"].random(), random.random(), np.random.rand()  # noqa: NPY002
        return verdict, (repr(kept), vars(names["answer"]), sorted(names), files, draws, precision)

    verdict, state = state_after(tmp_path / "searched", True)
    assert state == state_after(tmp_path / "plain", False)[1]
    assert lines_of(verdict) == ([] if "tofile" in effect else [3])


# More than one small edit


def test_two_mistakes_are_both_found():
    verdict = verdict_on(changed(FFT, "top - t", "X[k] - t", "-2j", "-4j"), AN_FFT)
    assert sorted(lines_of(verdict)) == [12, 15]
    assert "two mistakes" in words_of(verdict)


def test_a_missing_step_in_a_recursion():
    source = """\
        import numpy as np
        def answer(x):
            if len(x) == 1:
                return x
            even, odd = answer(x[::2]), answer(x[1::2])
            return np.concatenate([even + odd, even - odd])
    """
    verdict = verdict_on(source, AN_FFT)
    assert lines_of(verdict) == []
    assert "a sequence of 4 values, and the calls that it makes return the right" in words_of(
        verdict
    )


def test_a_missing_step_shows_in_an_unused_argument_and_in_the_values_that_are_right():
    def delayed(x, delay):
        X = np.fft.fft(x)
        ramp = np.exp(-2j * np.pi * np.fft.fftfreq(len(x)) * delay)
        return np.fft.ifft(X * ramp)

    source = """\
        import numpy as np
        def answer(x, delay):
            spectrum = np.fft.fft(x)
            return np.fft.ifft(spectrum)
    """
    cases = [case(each.args[0], 0.3) for each in signals([4, 9])(np.random.default_rng(0))]
    words = words_of(verdict_on(source, {"against": delayed, "on": cases}))
    assert "never uses `delay` (line 2)" in words
    assert "`spectrum` (line 3) is a value that the check's own calculation has too" in words


def test_a_missing_last_step():
    def log_spectrum(x):
        power = np.abs(np.fft.fft(x)) ** 2
        return np.log1p(power / power.max())

    source = "import numpy as np\ndef answer(x):\n    return np.abs(np.fft.fft(x)) ** 2"
    verdict = verdict_on(source, {"against": log_spectrum, "on": signals([5, 9])})
    assert "a last step seems to be missing" in words_of(verdict)


def test_the_first_wrong_stage_is_named():
    source = """\
        def answer(x):
            stages = []
            for gain in (1, 2, 77.7, 88.8):
                stages.append(gain * x)
            return stages
    """
    test = {"against": lambda x: np.outer([1, 2, 3, 4], x), "on": signals([4, 9])}
    assert "first goes wrong in row 2" in verdict_on(source, test).message


def test_the_first_value_that_is_not_finite_is_named():
    source = """\
        import numpy as np
        def answer(x):
            gaps = x - x
            ratios = x / gaps
            return np.sort(ratios)[::-1] * np.tan(ratios)
    """
    assert "NaN or infinity is `ratios` (line 4)" in words_of(verdict_on(source, A_SUM))


def test_a_value_left_over_from_an_earlier_call():
    source = """\
        def answer(x, totals=[]):
            for value in x:
                totals.append(value + (totals[-1] if totals else 0))
            return totals
    """
    assert "an earlier call" in words_of(verdict_on(source, A_SUM))


# Patterns that could be chance


def test_a_pattern_in_the_sizes_must_hold_for_other_sizes_too():
    shapes = [(3, 5), (4, 6), (5, 7), (7, 10)]

    def message(is_wrong):
        test = {"against": np.array, "on": images(shapes), "find_line": False}
        return verdict_on(lambda x: x ** (1 + is_wrong(x)), test).message

    assert "only when the number of columns is even" in message(lambda x: x.shape[1] % 2 == 0)
    assert "only when" not in message(lambda x: x.shape[1] not in (5, 7))


def test_a_result_that_was_never_filled_in_is_not_said_to_lack_a_j():
    source = """\
        import numpy as np
        def answer(x):
            X, n = np.zeros(len(x), dtype=complex), np.arange(len(x))
            for k in n:
                X[k] = x @ np.exp(-2j * np.pi * k * n / len(x))
                return X
    """
    verdict = verdict_on(source, AN_FFT)
    assert "zero everywhere after its first value" in verdict.message
    assert lines_of(verdict) == [6]


def test_a_tag_that_most_cases_have_is_not_blamed_for_one_failure():
    cases = [case(n, answer=n, tags="a positive number" if n else ()) for n in range(10)]
    test = {"on": cases, "find_line": False}
    assert "positive" not in verdict_on(lambda n: n + (n == 7), test).message
    assert "positive" in verdict_on(lambda n: n * 1.5 + (n > 4), test).message
