"""Build the course as a static website, with myst-nb and Sphinx (`dftlib site`).

- `build.py` runs the lessons, runs Sphinx, and copies the result into the user's folder.
- `sphinx_project.py` writes the folder that Sphinx reads: pages, navigation and the API reference.
- `notebook_pages.py` turns a lesson or an exercise set into a page that needs no kernel.
"""
