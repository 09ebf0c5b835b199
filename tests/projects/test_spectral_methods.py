import base64
import io
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose
from PIL import Image, ImageSequence
from support.lessons import run_project
from support.sheets import cell_named, listed, sheets

from dftlib.classroom.notebooks import projects, read_notebook, student_copy

pytestmark = pytest.mark.slow

(PATH,) = [path for path in projects() if path.stem == "project_spectral_methods"]
RING = 2 * np.pi
EXAMPLE = np.array([8, 4, 8, 0])


class AsMatrix:
    """Stands in for `A`, so that `A @ y` calls any function of `y`."""

    def __init__(self, rate):
        self.rate = rate

    def __matmul__(self, y):
        return self.rate(y)


def without_tests(notebook):
    return [cell for cell in notebook.cells if not cell.source.startswith("# Test:")]


def run(notebook):
    names, printed = run_project(notebook)
    return SimpleNamespace(**names, printed="".join(printed.values()))


@pytest.fixture(scope="module")
def P():
    return run(read_notebook(PATH))


@pytest.fixture(scope="module")
def report():
    return cell_named(read_notebook(PATH), "written_spectral_methods").source


def sine_run(P, N, nu, dt):
    """The wave at t = 1.5, and its error."""
    u0 = np.sin(P.ring_points(N))
    u = P.solve_burgers(u0, RING, nu, dt, round(1.5 / dt))[-1]
    return u, abs(u - P.hopf_integral(u0, nu, 1.5)).max()


def table_row(values, style=".1e"):
    return "| " + " | ".join(format(value, style) for value in values) + " |"


def test_the_finale_forms_a_shock_that_matches_the_exact_solution(P):
    assert "first." not in P.printed and "Stopped" not in P.printed
    assert P.times[-1] == pytest.approx(3)
    for t, row in zip(P.times[10::10], P.burgers_rows[10::10]):
        assert abs(row - P.hopf_integral(P.start, P.nu, t)).max() < 1e-6
    slopes = [
        abs(P.central_difference(rows[40], RING)).max() for rows in (P.heat_rows, P.burgers_rows)
    ]
    assert slopes[0] < 1.5 and slopes[1] > 20
    x = P.ring_points(1024)
    heat = np.exp(-0.06) * np.sin(x) + 0.3 * np.exp(-0.06 * 36) * np.sin(6 * x + 1)
    assert_allclose(P.heat_rows[-1], heat, atol=1e-12)


def test_the_animation_survives_saving_and_reopening(tmp_path):
    notebook = read_notebook(PATH)
    needed = {"setup", "solve_heat", "solve_burgers", "snapshots", "film-tools", "film"}
    notebook.cells = [cell for cell in notebook.cells if cell.id in needed]
    NotebookClient(notebook, timeout=600).execute()
    nbformat.write(notebook, tmp_path / PATH.name)
    (output,) = read_notebook(tmp_path / PATH.name).cells[-1].outputs
    assert len(output.data["image/gif"]) < 3e6
    gif = Image.open(io.BytesIO(base64.b64decode(output.data["image/gif"])))
    assert gif.info["loop"] == 0
    width, height = gif.size
    burgers_panel = (width // 2, 0, width, height // 2)
    frames = {f.convert("RGB").crop(burgers_panel).tobytes() for f in ImageSequence.Iterator(gif)}
    assert len(frames) == 61


def test_answers_that_call_each_other_reach_the_same_finale(P):
    notebook = read_notebook(PATH)
    for sheet in sheets().values():
        if sheet.path == PATH:
            cell_named(notebook, sheet.name).source = listed("other_answers", sheet)[0]["source"]
    other = run(notebook)
    assert "first" not in other.printed
    assert_allclose(other.burgers_rows, P.burgers_rows[: len(other.burgers_rows)], atol=1e-10)


def test_with_the_stubs_each_given_cell_says_what_to_finish():
    notebook = student_copy(read_notebook(PATH))
    guarded = [cell for cell in notebook.cells if "if finished(" in cell.source]
    lines = run(notebook).printed.splitlines()
    assert len(lines) == len(guarded)
    assert set(lines) == {f"Finish milestone {number} first." for number in (1, 2, 3, 4, 5, 6, 8)}


def test_a_slow_or_unstable_run_stops_by_itself(P, capsys):
    u0 = np.sin(P.ring_points(64))
    assert len(P.snapshots(u0, 0.1, 0.01, 5, 10, seconds=-1)) == 2
    with np.errstate(all="ignore"):
        assert np.isfinite(P.snapshots(u0, 0, 1, 5, 10)).all()
    printed = capsys.readouterr().out
    assert "Stopped early" in printed and "blew up" in printed


def test_the_worked_examples(P):
    assert_allclose(P.grid_wavenumbers(6, np.pi), [0, 2, 4, -6, -4, -2])
    assert_allclose(P.periodic_derivative(EXAMPLE, RING, 1), [2, 0, -2, 0], atol=1e-12)
    assert_allclose(P.periodic_derivative(EXAMPLE, RING, 2), [-12, 10, -12, 14])
    assert_allclose(P.solve_heat(EXAMPLE, RING, 1, np.log(2)), [5.1875, 5.8125, 5.1875, 3.8125])
    pattern, warming = P.steady_temperature(np.array([[3, 1, -1, 1]]), 1, RING, 0.5)
    assert_allclose([*pattern[0], warming], [4, 0, -4, 0, 1], atol=1e-12)
    assert_allclose(P.dealiased_product(*[np.array([1, 0, -1, 0])] * 2), 0.5)
    assert_allclose(P.runge_kutta_step(-np.eye(2), np.array([1, 4]), 1), [0.375, 1.5])
    assert_allclose(P.integrating_factor_step(-np.eye(1), np.log([4]), np.ones(1), 1), [0.09375])
    first_step = P.solve_burgers(np.sin(P.ring_points(8)), RING, 0.1, 0.1, 1)[1]
    assert_allclose(first_step[:4], [0, 0.6507, 0.9888, 0.7477], atol=5e-5)
    x = P.ring_points(32)
    later = P.cole_hopf_solution(np.sin(x) / (2 + np.cos(x)), RING, 0.5, 2 * np.log(2))
    assert_allclose(later, np.sin(x) / (4 + np.cos(x)), atol=1e-9)


def test_the_tables_of_estimates(P):
    estimates = []

    def rate(y):
        estimates.append(-y)
        return -y

    assert P.runge_kutta_step(AsMatrix(rate), 1, 1) == pytest.approx(0.375)
    assert P.integrating_factor_step(AsMatrix(rate), np.log(4), 1, 1) == pytest.approx(0.09375)
    assert_allclose(estimates, [-1, -0.5, -0.75, -0.25, -1, -0.25, -0.375, -0.0625])


def test_spectral_accuracy_needs_a_smooth_function(P):
    by_difference, by_fft = P.smooth_errors[P.sizes.index(32)]
    assert 0.01 < by_difference < 0.1 and by_fft < 3e-14
    assert_allclose(np.divide(*P.rough_errors[-2:]), 4, rtol=0.05)


def test_stiffness(P):
    def growth(decay_in_a_step):
        return P.runge_kutta_step(-np.eye(1), np.ones(1), decay_in_a_step)[0]

    assert growth(2.78) < 1 < growth(2.79)
    assert abs(growth(2.8j)) < 1 < abs(growth(2.9j))
    assert round(growth(0.1 * 128**2 * 0.005), -1) == 120
    assert P.plain_height > 1e9 and 0.99 < P.factor_height < 1


def test_the_two_exact_solutions_agree_with_the_solver(P):
    u, error = sine_run(P, 256, 0.1, 0.005)
    exact = P.cole_hopf_solution(np.sin(P.ring_points(256)), RING, 0.1, 1.5)
    assert error < 2e-9 and abs(u - exact).max() < 2e-9


def test_what_each_doubling_of_the_grid_gains(P):
    differences = []
    for N in (32, 64, 128):
        exact = P.cole_hopf_solution(np.sin(P.ring_points(N)), RING, 0.1, 1.5)
        differences.append(abs(sine_run(P, N, 0.1, 0.005)[0] - exact).max())
    assert_allclose(np.divide(differences[:-1], differences[1:]), [40, 2000], rtol=0.15)


def test_the_suggested_waves_work_too(P):
    x = P.ring_points(1024)
    for start in (0.5 + np.sin(x), np.exp(-4 * (x - 3) ** 2), 2 + 0.1 * np.sin(x)):
        u = P.solve_burgers(start, RING, 0.02, 0.0025, 1200)[-1]
        assert_allclose(u[::16], P.hopf_integral(start, 0.02, 3, 16), atol=1e-5)


def test_the_report_on_the_time_step(P, report):
    errors = [sine_run(P, 256, 0.1, dt)[1] for dt in (0.05, 0.025, 0.0125)]
    assert table_row(errors) in report
    assert [round(errors[0] / errors[1]), round(errors[1] / errors[2])] == [13, 15]


def test_the_report_on_small_viscosities(P, report):
    waves, errors = zip(*(sine_run(P, 256, nu, 0.005) for nu in (0.1, 0.03, 0.01, 0.003)))
    assert table_row(errors) in report
    assert table_row(abs(np.fft.fft(waves[1:]))[:, 85] / 128) in report
    assert f"lift the wave to {waves[-1].max():.2f}," in report
    assert f"falls to {sine_run(P, 1024, 0.01, 0.0025)[1]:.1e}" in report

    def formula_error(N, nu):
        u0 = np.sin(P.ring_points(N))
        with np.errstate(all="ignore"):
            return abs(P.cole_hopf_solution(u0, RING, nu, 1.5) - P.hopf_integral(u0, nu, 1.5)).max()

    # These errors are made of rounding, so only their rough size is the same on every computer.
    assert formula_error(256, 0.1) < 1e-11 and 1e-6 < formula_error(256, 0.03) < 1e-2
    for N, nu in [(256, 0.01), (256, 0.003), (1024, 0.01)]:
        assert not formula_error(N, nu) < 0.5


def test_the_report_on_dealiasing(P, report):
    u0, kappa = np.sin(P.ring_points(64)), P.grid_wavenumbers(64, RING)
    dealiased = P.solve_burgers(u0, RING, 0, 0.005, 600)
    assert_allclose(np.mean(dealiased**2, axis=1), 0.5, atol=1e-6)
    assert f"reach {dealiased[-1].max():.1f}." in report
    assert f"only {np.mean(P.hopf_integral(u0, 0.003, 3) ** 2):.2f} left" in report

    def complex_rate(U):
        return -0.5j * kappa * np.fft.fft(np.fft.ifft(U) ** 2)

    U = np.fft.fft(u0)
    for _ in range(250):
        U = P.runge_kutta_step(AsMatrix(complex_rate), U, 0.005)
    assert f"It is {np.mean(np.fft.ifft(U).real ** 2):.2f} if" in report

    def aliased_rate(U):
        return -0.5j * kappa * np.fft.fft(np.fft.ifft(U).real ** 2)

    spectra = [np.fft.fft(u0)]
    with np.errstate(all="ignore"):
        for _ in range(600):
            spectra.append(P.runge_kutta_step(AsMatrix(aliased_rate), spectra[-1], 0.005))
        energies = np.mean(np.fft.ifft(spectra).real ** 2, axis=1)
    assert table_row(energies[[100, 200, 250, 600]], ".3f") in report
