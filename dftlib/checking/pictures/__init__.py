"""The pictures in a report. They are SVG from a template: matplotlib is slower than a check."""

from dftlib.checking.pictures.comparison import comparison_svg
from dftlib.checking.pictures.growth import growth_svg
from dftlib.checking.pictures.images import comparison_pictures, is_picture, result_pictures

__all__ = ["comparison_pictures", "comparison_svg", "growth_svg", "is_picture", "result_pictures"]
