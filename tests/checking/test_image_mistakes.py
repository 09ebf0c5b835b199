"""The mistakes of two dimensions, on jobs that the course does not set, with no `Slip` to help."""

from functools import cache, partial

import numpy as np
import pytest
import scipy.fft
import scipy.signal
from numpy.fft import fft2, fftfreq, fftshift, ifft2, ifftshift

from dftlib.checking import Part, case, check, image, images, n_log_n, signals

SHAPES = [(1, 4), (3, 4), (4, 6), (6, 5), (7, 9), (12, 20)]


def named(answer, **specification):
    score = check(answer, **specification)
    return score.mistake, score.message


def gain(down, across):
    return 1 / (1 + 9 * down**2 + 30 * across**2)


def smoothed(x):
    f1, f2 = (np.fft.fftfreq(N) for N in x.shape)
    return ifft2(fft2(x) * gain(f1[:, None], f2)).real


def gains(x, frequencies=fftfreq):
    return gain(frequencies(x.shape[0])[:, None], frequencies(x.shape[1]))


def filtering(spectrum):
    return lambda x: ifft2(spectrum(fft2(x), x)).real


@pytest.mark.parametrize(
    "spectrum, mistake, words",
    [
        (lambda X, x: X * gains(x), None, "Right"),
        (lambda X, x: ifftshift(fftshift(X) * fftshift(gains(x))), None, "Right"),
        (lambda X, x: X * gains(x, lambda N: np.arange(N) / N), "frequency-axis", "unsigned"),
        (lambda X, x: X * gains(x, lambda N: N * fftfreq(N)), "frequency-axis", "bin numbers"),
        (lambda X, x: X * fftshift(gains(x)), "shifted", "is missing"),
        (lambda X, x: ifftshift(fftshift(X) * gains(x)), "shifted", "one too many"),
        (lambda X, x: fftshift(X * gains(x)), "shifted", "still shifted"),
        (lambda X, x: fftshift(X) * gains(x), "shifted", "one too many"),
        (lambda X, x: fftshift(fftshift(X * gains(x))), "shifted", "only at even sizes"),
        (lambda X, x: X * gains(x.T).T, "transposed", "changed places"),
        (lambda X, x: X * gains(x.T), "transposed", "could not be broadcast"),
        (lambda X, x: X * gains(x) * x.size, "scale", "N₁N₂"),
        (lambda X, x: X * gains(x) ** 2, "other", "is wrong"),
        (lambda X, x: X * gains(x, lambda N: np.arange(N) / N) ** 2, "other", "is wrong"),
        (lambda X, x: X * np.ones((2, 3)), "crash", "broadcast"),
    ],
)
def test_a_filter(spectrum, mistake, words):
    found, message = named(filtering(spectrum), against=smoothed, on=images(SHAPES))
    assert found == mistake and words in message


def by_half_spectra(x):
    H = gain(fftfreq(len(x))[:, None], np.fft.rfftfreq(x.shape[1]))
    return scipy.fft.irfft2(scipy.fft.rfft2(x) * H, x.shape)


@cache
def cached_gains(N1, N2):
    return gain(fftfreq(N1)[:, None], fftfreq(N2))


def by_a_closure():
    def listed(N):
        return fftfreq(N)

    return lambda x: ifft2(fft2(x) * gain(listed(len(x))[:, None], listed(x.shape[1]))).real


@pytest.mark.parametrize(
    "reference",
    [by_half_spectra, by_a_closure(), lambda x: ifft2(fft2(x) * cached_gains(*x.shape)).real],
)
def test_a_reference_in_another_style(reference):
    for spectrum, mistake in [
        (lambda X, x: X * gains(x, lambda N: np.arange(N) / N), "frequency-axis"),
        (lambda X, x: X * fftshift(gains(x)), "shifted"),
        (lambda X, x: X * gains(x), None),
    ]:
        assert named(filtering(spectrum), against=reference, on=images(SHAPES))[0] == mistake


def test_one_mistake_in_two_outputs_is_explained_once():
    def reference(x):
        return tuple(map(fftfreq, x.shape))

    def answer(x):
        return tuple(np.arange(N) / N for N in x.shape)

    found, message = named(answer, against=reference, on=images(SHAPES), returns=("f1", "f2"))
    assert found == "frequency-axis" and message.count("unsigned") == 1


def centred_size(x):
    return fftshift(abs(fft2(x)))


@pytest.mark.parametrize(
    "shift, words",
    [(np.array, "missing"), (lambda X: fftshift(fftshift(X)), "twice"), (ifftshift, "mixed up")],
)
def test_a_centred_spectrum(shift, words):
    found, message = named(lambda x: shift(abs(fft2(x))), against=centred_size, on=images(SHAPES))
    assert found == "shifted" and words in message


def pairs(rng):
    return [(image(rng, shape), image(rng, (2, 3))) for shape in SHAPES]


def correlation(conjugate, place):
    def answer(x, h):
        shape = np.add(x.shape, h.shape) - 1
        product = conjugate(fft2(x, shape), fft2(h, shape))
        return np.roll(place(ifft2(product).real), np.subtract(h.shape, 1), (0, 1))

    return answer


@pytest.mark.parametrize(
    "conjugate, place, mistake, words",
    [
        (lambda X, H: X * H.conj(), np.array, None, "Right"),
        (lambda X, H: X.conj() * H, np.array, "reversed", "wrong one of the two spectra"),
        (lambda X, H: X * H, np.array, "reversed", "input were reversed"),
        (lambda X, H: X * H.conj(), np.flipud, "reversed", "one axis"),
    ],
)
def test_a_correlation(conjugate, place, mistake, words):
    answer = correlation(conjugate, place)
    found, message = named(answer, against=scipy.signal.correlate2d, on=pairs)
    assert found == mistake and words in message


def test_a_convolution_that_is_not_padded():
    def answer(x, h):
        return ifft2(fft2(x) * fft2(h, x.shape)).real

    found, _ = named(answer, against=scipy.signal.convolve2d, on=lambda rng: pairs(rng)[1:])
    assert found == "wraps-around"


@pytest.mark.parametrize(
    "answer, words",
    [
        (lambda x: x ** (1 + x.shape[1] % 2), "only when the number of columns is odd"),
        (lambda x: x ** (1 + (x.shape[0] % 2 or x.shape[1] % 2)), "only when a side is odd"),
        (lambda x: np.vstack([x[:1] ** 2, x[1:]]), "wrong nearer its edges"),
        (lambda x: np.fft.irfft2(np.fft.rfft2(x)), "one column short"),
    ],
)
def test_clues_where_the_mistake_has_no_name(answer, words):
    assert words in named(answer, against=np.array, on=images(SHAPES))[1]


@pytest.mark.parametrize("shape", [(5,), (6,), (3, 5), (3, 6)])
def test_irfft_is_blamed_for_a_lost_value_only_when_it_lost_it(shape):
    def blamed(answer):
        x = np.random.default_rng(0).random(shape)
        return "irfft" in named(answer, against=np.array, on=[x])[1]

    assert blamed(lambda x: np.fft.irfft(np.fft.rfft(x))) == (shape[-1] == 5)
    assert not blamed(lambda x: np.fft.irfft(np.fft.rfft(x), shape[-1])[..., 1:])


def restored(y, h):
    H = fft2(h, y.shape)
    return ifft2(fft2(y) * np.conj(H) / (np.abs(H) ** 2 + 0.3)).real


@pytest.mark.parametrize(
    "restorer, mistake, words",
    [
        (lambda H: H.conj() / (H**2 + 0.3), "conjugate", "H² in place of |H|²"),
        (lambda H: H.conj() / ((H * H).real + 0.3), "conjugate", "H² in place of |H|²"),
        (lambda H: H / (H**2 + 0.3), "conjugate", "H² in place of |H|²"),
        (lambda H: H / (abs(H) ** 2 + 0.3), "conjugate", "left out"),
        (lambda H: H.conj() / (abs(H) + 0.3), "other", "not been squared"),
        (lambda H: H.conj() / (abs(H) ** 2 + 0.09), "other", "is wrong"),
    ],
)
def test_a_restoration(restorer, mistake, words):
    def answer(y, h):
        return ifft2(fft2(y) * restorer(fft2(h, y.shape))).real

    found, message = named(answer, against=restored, on=pairs)
    assert found == mistake and words in message


def cosine_matrix(N, first=0.5**0.5, factor=None):
    C = np.cos(np.pi * np.outer(np.arange(N), np.arange(N) + 0.5) / N) * (factor or (2 / N) ** 0.5)
    C[0] *= first
    return C


@pytest.mark.parametrize("options", [{"first": 1}, {"first": 1, "factor": 1}, {"factor": 1}])
def test_an_unnormalised_dct(options):
    C = partial(cosine_matrix, **options)
    for answer, reference, cases in [
        (lambda x: C(len(x)) @ x, scipy.fft.dct, signals(kind="real")),
        (lambda X: C(len(X)).T @ X, scipy.fft.idct, signals(kind="real")),
        (lambda x: C(len(x)) @ x @ C(len(x.T)).T, scipy.fft.dctn, images()),
        (lambda X: C(len(X)).T @ X @ C(len(X.T)), scipy.fft.idctn, images()),
    ]:
        found, message = named(answer, against=partial(reference, norm="ortho"), on=cases)
        assert found == "scale" and ("normalised" in message) == ("first" in options)


@pytest.mark.parametrize("forward, back", [(None, None), ("ortho", None), (None, "ortho")])
def test_an_unnormalised_dct_inside_a_coder(forward, back):
    def coded(x):
        return scipy.fft.idctn(scipy.fft.dctn(x, norm="ortho").round(1), norm="ortho")

    def answer(x):
        return scipy.fft.idctn(scipy.fft.dctn(x, norm=forward).round(1), norm=back)

    found, message = named(answer, against=coded, on=images(SHAPES))
    assert found == "scale" and 'norm="ortho"' in message


def byte_pairs(rng):
    return [
        (image(rng, shape, "uint8"), image(rng, shape, "uint8")[::-1, ::-1]) for shape in SHAPES
    ]


def mean_square(x, y):
    return np.mean((x / 1 - y) ** 2)


def midway(x, y):
    return (x / 1 + y) / 2


def stored_in_bytes(x, y):
    result = np.zeros_like(x)
    result[:] = x / 2 + y / 2
    return result


def dividing_in_place(x, y):
    difference = x - y
    difference /= 1
    return np.mean(difference**2)


def brighter(x, y):
    return np.clip(2 * x.astype(int) - y, 0, 255)


@pytest.mark.parametrize(
    "answer, reference, mistake, words",
    [
        (lambda x, y: np.mean((x - y) ** 2), mean_square, "overflow", "not in `uint8`"),
        (lambda x, y: (x + y) / 2, midway, "overflow", "200 + 100 gives 44"),
        (lambda x, y: np.mean((x + -1 * y) ** 2), mean_square, "overflow", "not in `uint8`"),
        (stored_in_bytes, midway, "precision", "zeros_like"),
        (dividing_in_place, mean_square, "crash", "Cannot cast"),
        (lambda x, y: np.mean((x - y) ** 4), mean_square, "other", "is wrong"),
        (lambda x, y: (2 * x.astype(int) - y).astype("u1"), brighter, "overflow", "np.clip"),
        (
            lambda x, y: (x / 1 - y).astype(int).astype("u1"),
            lambda x, y: x / 1 - y,
            "overflow",
            "has",
        ),
    ],
)
def test_eight_bits(answer, reference, mistake, words):
    found, message = named(answer, against=reference, on=byte_pairs)
    assert found == mistake and words in message


def test_an_overflow_keeps_its_part_and_shows_an_input_that_repeats_it(capsys):
    cases = [case(np.array([[1.0, 200]]), tags="floats"), np.array([[1, 200]], dtype=np.uint8)]
    part = Part("floats", 1, tag="floats")
    score = check(lambda x: x + x, against=lambda x: 2.0 * x, on=cases, points=2, partial=part)
    assert (score.mistake, score.points) == ("overflow", 1)
    assert "np.array([[1, 200]], dtype=np.uint8)" in capsys.readouterr().out


def test_a_pair_in_the_wrong_order():
    def moved(x, by):
        return np.roll(x, by, (0, 1))

    def cases(rng):
        return [(image(rng, shape), (1, 2)) for shape in SHAPES]

    found, message = named(lambda x, by: np.roll(x, by, (1, 0)), against=moved, on=cases)
    assert found == "transposed" and "`by`" in message

    def brightest(x):
        return divmod(x.argmax(), x.shape[1])

    def answer(x):
        return divmod(x.argmax(), x.shape[1])[::-1]

    found, _ = named(answer, against=brightest, on=images(SHAPES), returns=("row", "column"))
    assert found == "transposed"


KNOWN = {}


def remembering(x):
    if x.shape not in KNOWN:
        KNOWN[x.shape] = gain(np.fft.fftfreq(x.shape[0])[:, None], np.fft.fftfreq(x.shape[1]))
    return KNOWN[x.shape]


def test_trying_a_mistake_leaves_the_reference_as_it_was():
    KNOWN.clear()
    assert not check(lambda x: x, against=remembering, on=images(SHAPES))
    assert check(lambda x: gains(x), against=remembering, on=images(SHAPES))


@pytest.mark.parametrize("kind", ["real", "complex", "uint8"])
def test_pictures_have_no_symmetry_to_hide_a_fault(kind):
    for seed in range(20):
        pictures = [one.args[0] for one in images(kind=kind)(np.random.default_rng(seed))]
        assert [x.shape for x in pictures if x.shape[0] == x.shape[1]] == [(1, 1)]
        for x in pictures[3:]:
            for other in (x[::-1], x[:, ::-1], x[::-1, ::-1], fftshift(x), x.T.reshape(x.shape)):
                assert not np.allclose(x, other)
            assert x.real.min() >= 0 and 0.5 < x.real.max() / (255 if kind == "uint8" else 1) <= 1


@pytest.mark.parametrize("shape, kind", [((3,), "real"), ((0, 2), "real"), ((2, 3), "grey")])
def test_a_picture_that_cannot_be_made_says_why(shape, kind):
    with pytest.raises(ValueError, match="shape|kind"):
        image(np.random.default_rng(0), shape, kind)


def test_a_wrong_count_is_not_taken_for_a_wrap():
    sizes = [(4, 8), (8, 2), (16, 4), (2, 32)]
    found, _ = named(lambda N1, N2: N1 * N2 + N2, against=lambda N1, N2: 3 * N1 * N2, on=sizes)
    assert found == "other"


@pytest.mark.parametrize(
    "transform",
    [
        lambda x: scipy.fft.dctn(x),
        lambda x: scipy.fft.dct(x, 2, x.shape[1]),
        lambda x: np.fft.fft2(x, x.shape, (0, 1)),
    ],
)
def test_a_library_transform_of_a_picture_counts_as_fast(transform):
    growth = n_log_n(lambda rng, N: (image(rng, (4, N // 4)),))
    score = check(transform, against=transform, on=images(), work=growth)
    assert score and "N log N" in score.message and "not counted" not in score.message


def test_a_conjugate_that_is_a_method_and_stands_alone():
    def correlated(x, h):
        return ifft2(fft2(x) * fft2(h, x.shape).conj()).real

    def answer(x, h):
        return ifft2(fft2(x) * fft2(h, x.shape)).real

    found, message = named(answer, against=correlated, on=pairs)
    assert found == "conjugate" and "left out" in message


def test_a_colour_picture_on_its_side_or_shifted():
    def cases(rng):
        return [rng.random((*shape, 3)) for shape in SHAPES]

    assert named(lambda x: x.swapaxes(0, 1), against=np.array, on=cases)[0] == "transposed"
    assert "quadrants" in named(lambda x: fftshift(x, (0, 1)), against=np.array, on=cases)[1]


def place_of(x, moved):
    product = fft2(moved) * np.conj(fft2(x))
    return divmod(ifft2(product / abs(product)).real.argmax(), x.shape[1])


def moves(rng):
    return [(x := image(rng, shape), np.roll(x, (2, 1), (0, 1))) for shape in SHAPES[1:]]


def coarse(x):
    return scipy.fft.idctn(np.round(5 * scipy.fft.dctn(x, norm="ortho")) / 5, norm="ortho")


@pytest.mark.parametrize(
    "answer, specification",
    [
        (lambda x: 255 * (x > 0.3), {"against": lambda x: 255 * (x > 0.5)}),
        (lambda x: x, {"against": coarse, "within": 0.05}),
        (lambda x: 1e308 * x[::-1] ** 0.1, {"against": np.array}),
        (lambda x, moved: (0, 0), {"against": place_of, "on": moves}),
    ],
)
def test_no_mistake_is_named_by_coincidence(answer, specification):
    assert named(answer, **{"on": images(SHAPES), **specification})[0] == "other"
