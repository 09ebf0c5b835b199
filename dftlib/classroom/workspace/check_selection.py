"""Turn the arguments of `dftlib check` into the notebooks to check."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import DEFAULT_FOLDERS, default_folder, is_course_source
from dftlib.classroom.notebooks import assignments
from dftlib.classroom.workspace.outline import label_of

# What JupyterLab, a browser, macOS and Windows add to the name of a duplicate.
_COPY_SUFFIX = re.compile(r"(-Copy\d+| ?\(\d+\)| copy( \d+)?| - Copy)+$")
_NUMBER = re.compile(r"(ex)?\d{1,4}[a-z]?", re.ASCII)
_HOW_TO_GET_A_FOLDER = (
    "Run `dftlib learn` to make one. If you have one already, go into it or name it, as in "
    f"`dftlib check path/to/{DEFAULT_FOLDERS['learn']}`."
)


@dataclass
class Selection:
    notebooks: list[Path] = field(default_factory=list)
    named: list[Path] = field(default_factory=list)  # those that were not just found in a folder
    copies: dict[Path, Path] = field(default_factory=dict)  # left out, with what counts instead

    @property
    def folders(self) -> list[Path]:
        """The folders that the notebooks are in, as absolute paths."""
        return list(dict.fromkeys(path.parent.resolve() for path in self.notebooks))


def select_notebooks(arguments: list[Path]) -> Selection:
    """Find the notebooks for some paths and names of sets, or with none, all the learner's."""
    selection = Selection()
    found: dict[str, Path] = {}
    for given in arguments or [_usual_folder()]:
        if os.path.isfile(given):
            notebooks = [given]
            selection.named.append(given)
        elif os.path.isdir(given):
            notebooks = _without_copies(_notebooks_or_error(given), selection)
        else:
            notebooks = _without_copies(_set_called(given), selection)
        for path in notebooks:
            found.setdefault(os.path.abspath(path), path)
    selection.notebooks = list(found.values())
    selection.copies = {
        copy: kept for copy, kept in selection.copies.items() if os.path.abspath(copy) not in found
    }
    return selection


def original_name(path: Path) -> str:
    """Return `ex01_dft` for `ex01_dft.ipynb`, and for a copy such as `ex01_dft-Copy1.ipynb`."""
    return _COPY_SUFFIX.sub("", path.stem)


def notebooks_in(folder: Path) -> list[Path]:
    """Return the notebooks in a folder, or in its `exercises/` if it has that."""
    folder = _exercises_folder(folder)
    return sorted(each for each in folder.glob("*.ipynb") if not each.name.startswith("."))


def _exercises_folder(folder: Path) -> Path:
    return folder / "exercises" if (folder / "exercises").is_dir() else folder


def _notebooks_or_error(folder: Path) -> list[Path]:
    if not (found := notebooks_in(folder)):
        name = "The folder that you are in" if folder == Path() else folder
        raise UsageError(
            f"{name} holds no notebooks, and its subfolders are not searched. Name a notebook, "
            "its folder, or a folder made by `dftlib learn`."
        )
    return found


def _usual_folder() -> Path:
    """Return the learner's folder, or else the current one if it has notebooks of the user's."""
    if (folder := default_folder("learn")).is_dir():
        return folder
    if is_course_source(Path.cwd()):
        raise UsageError(
            f"There is no learner's folder in {Path.cwd()}. This is the course's own source, whose "
            f"exercises hold the model solutions. {_HOW_TO_GET_A_FOLDER}"
        )
    if not notebooks_in(Path()):
        raise UsageError(
            f"There is no learner's folder in {Path.cwd()}, and there are no notebooks. "
            f"{_HOW_TO_GET_A_FOLDER}"
        )
    return Path()


def _set_called(given: Path) -> list[Path]:
    """Return the learner's copies of the set that a name such as `1` or `01_dft` stands for."""
    name = str(given).lower().removesuffix(".ipynb")
    is_number = bool(_NUMBER.fullmatch(name))

    def is_meant(path: Path) -> bool:
        if is_number:
            return label_of(path.stem) == label_of(name)
        return not {name, f"ex{name}"}.isdisjoint({path.stem.lower(), original_name(path).lower()})

    in_course = next(filter(is_meant, assignments()), None)
    try:
        folder = _usual_folder()
    except UsageError:
        if in_course or is_number:
            raise
        raise UsageError(f"{given} does not exist.") from None
    if found := list(filter(is_meant, notebooks_in(folder))):
        return found
    place = _exercises_folder(folder).resolve()
    if in_course:
        raise UsageError(
            f"{in_course.name} is not in {place}. To add it, run `dftlib learn`, with "
            "`--only all` if you chose only some of the sets."
        )
    raise UsageError(
        f"{given} does not exist, and no exercise set in {place} has that number or name."
    )


def _without_copies(notebooks: list[Path], selection: Selection) -> list[Path]:
    """Keep one of each notebook: the original, or if that is gone, the copy that was saved last."""
    families: dict[str, list[Path]] = {}
    for path in notebooks:
        families.setdefault(original_name(path), []).append(path)
    kept = []
    for name, family in families.items():
        kept.append(max(family, key=lambda path: (path.stem == name, path.lstat().st_mtime)))
        selection.copies |= {path: kept[-1] for path in family if path != kept[-1]}
    return kept
