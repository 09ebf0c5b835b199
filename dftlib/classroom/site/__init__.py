"""The course as a static website, built with myst-nb and Sphinx."""
