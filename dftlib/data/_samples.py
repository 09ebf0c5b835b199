"""Make an array once, however often a test cell asks for it."""

from collections.abc import Callable
from functools import cache, lru_cache, wraps
from importlib import import_module
from typing import Any, NamedTuple, ParamSpec

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from dftlib.data._user_files import LUMA, check_side

P = ParamSpec("P")


def remembered(make: Callable[P, NDArray[np.float64]]) -> Callable[P, NDArray[np.float64]]:
    """Each caller gets a copy, and may change it."""
    kept: Any = lru_cache(maxsize=16, typed=True)(make)

    @wraps(make)
    def copied(*args: P.args, **options: P.kwargs) -> NDArray[np.float64]:
        return np.array(kept(*args, **options))

    return copied


# Real data that ships inside installed packages, so that nothing is downloaded.


class _Sample(NamedTuple):
    load: Callable[[], Any]
    credit: str


def _scikit_image(name: str, credit: str) -> _Sample:
    return _Sample(lambda: _decoded(name) / 255, f"{credit}; from scikit-image")


@cache
def _decoded(name: str) -> Any:
    return getattr(import_module("skimage.data"), name)()


def _matplotlib_file(name: str) -> Any:
    return import_module("matplotlib.cbook").get_sample_data(name)


def _raw_samples(name: str, dtype: str, columns: int) -> NDArray[Any]:
    with _matplotlib_file(name) as file:
        return np.frombuffer(file.read(), dtype).reshape(-1, columns)


def _terrain() -> Any:
    with _matplotlib_file("jacksboro_fault_dem.npz") as archive:
        return archive["elevation"]


_SAMPLES = {
    "ecg": _Sample(
        lambda: import_module("pywt.data").ecg(),
        "An electrocardiogram of 1,024 samples, with no stated rate or units; from PyWavelets",
    ),
    "sea_temperature": _Sample(
        lambda: import_module("pywt.data").nino()[1],
        "Pacific surface temperature (Niño 3), each quarter of 1950-2015, scaled to mean 0 and "
        "standard deviation 1. NOAA ERSSTv4, public domain; from PyWavelets",
    ),
    "eeg": _Sample(
        lambda: _raw_samples("eeg.dat", "<f8", 4),
        "An electroencephalogram, 800 samples of 4 channels; from Matplotlib's sample data",
    ),
    "mri": _Sample(
        lambda: _raw_samples("s1045.ima.gz", ">u2", 256),
        "An MRI slice of a head; from Matplotlib's sample data",
    ),
    "terrain": _Sample(
        _terrain, "Ground height around the Jacksboro fault; from Matplotlib's sample data"
    ),
    "astronaut": _scikit_image("astronaut", "Eileen Collins. NASA, public domain"),
    "brick": _scikit_image("brick", "A brick wall. CC0Textures, CC0"),
    "camera": _scikit_image("camera", "A photographer. Lav Varshney, CC0"),
    "cat": _scikit_image("cat", "Chelsea the cat. Stefan van der Walt, CC0"),
    "clock": _scikit_image("clock", "A clock with motion blur. Stefan van der Walt, public domain"),
    "coffee": _scikit_image("coffee", "A coffee cup. Rachel Michetti, Pikolo Espresso Bar, CC0"),
    "coins": _scikit_image("coins", "Coins from Pompeii. Brooklyn Museum, no known restrictions"),
    "faces": _Sample(
        lambda: _decoded("lfw_subset"),
        "100 faces and then 100 pieces of background, each 25 pixels square, with no identities. "
        "Labeled Faces in the Wild, by Huang, Mattar, Lee and Learned-Miller; from scikit-image",
    ),
    "grass": _scikit_image("grass", "Grass. linolafett on DeviantArt, CC0"),
    "gravel": _scikit_image("gravel", "Gravel. CC0Textures, CC0"),
    "hubble": _scikit_image("hubble_deep_field", "Distant galaxies. NASA, public domain"),
    "motorcycle": _Sample(
        lambda: _decoded("stereo_motorcycle")[0] / 255,
        "A motorcycle, as the left camera saw it. Middlebury 2014 stereo set, by Scharstein and "
        "others; from scikit-image",
    ),
    "phantom": _Sample(
        lambda: _decoded("shepp_logan_phantom"),
        "Shepp and Logan's test picture of a head, made of ellipses; from scikit-image",
    ),
    "retina": _scikit_image("retina", "A human retina. Mikael Häggström, CC0"),
    "rocket": _scikit_image("rocket", "Falcon 9 carrying DSCOVR. SpaceX, public domain"),
    "text": _scikit_image("text", "Handwriting. Wikipedia, public domain"),
}

SAMPLES = tuple(_SAMPLES)
_SIGNALS = ("ecg", "sea_temperature", "eeg")


def sample(name: str) -> NDArray[np.float64]:
    """A fresh copy of one of `SAMPLES`. Photographs run from 0 to 1, with any colour last."""
    return np.array(_find(name).load(), dtype=np.float64)


@remembered
def sample_picture(name: str, max_side: int | None = None) -> NDArray[np.float64]:
    """A sample as `load_picture` would give it: grey, from 0 to 1, and shrunk to fit `max_side`."""
    check_side(max_side)
    pixels = sample(name)
    if name in _SIGNALS:
        raise ValueError(f"{name} is a signal, not a picture; use sample({name!r})")
    if name == "faces":
        raise ValueError("faces is a stack of 200 pictures; use sample('faces')")
    grey = pixels @ LUMA if pixels.ndim == 3 else pixels
    if max_side is not None and max(grey.shape) > max_side:
        smaller = Image.fromarray(grey.astype(np.float32))
        smaller.thumbnail((max_side, max_side), Image.Resampling.BOX, reducing_gap=None)
        grey = np.asarray(smaller, dtype=np.float64)
    return np.asarray(np.minimum(grey / max(1, pixels.max()), 1))


def credit(name: str) -> str:
    """What a sample is, and who made it."""
    return _find(name).credit


def _find(name: str) -> _Sample:
    if name not in _SAMPLES:
        raise ValueError(f"there is no sample {name!r}; choose from {', '.join(SAMPLES)}")
    return _SAMPLES[name]
