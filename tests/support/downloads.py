"""Bulk downloads as each LMS names them.

Each LMS function gives the entries of one upload. Pass any number of them to `make_zip` or
`make_folder`. Content is bytes, text or a notebook, and a name that ends in "/" is a folder.
"""

import io
import json
import zipfile

from dftlib.classroom.course import CONFIG, Course


def canvas(name, user, attachment, file, content, late=False):
    """`name` is as Canvas writes it: "lovelaceada"."""
    return {f"{name}_{'LATE_' if late else ''}{user}_{attachment}_{file}": content}


def moodle(name, participant, file, content, flat=False, plugin="file"):
    return {f"{name}_{participant}_assignsubmission_{plugin}_{'' if flat else '/'}{file}": content}


def blackboard(
    name,
    username,
    time,
    files,
    garbled={},  # noqa: B006
    word="attempt",
    labels=("Name: ", "Original filename: ", "Filename: "),
):
    """One attempt and its receipt. `time` is local, and `files` maps names to contents.

    `garbled` gives some files another name in the download.
    """
    prefix = f"Problem set_1_{username}_{word}_{time:%Y-%m-%d-%H-%M-%S}"
    stored = {file: garbled.get(file, f"{prefix}_{file}") for file in files}
    listed = "".join(f"\t{labels[1]}{f}\n\t{labels[2]}{stored[f]}\n\n" for f in files)
    receipt = f"{labels[0]}{name} ({username})\nAssignment: Problem set_1\n\nFiles:\n{listed}"
    return {f"{prefix}.txt": receipt} | {stored[file]: each for file, each in files.items()}


def brightspace(name, user, time, file, content, flat=False):
    """`time` is local."""
    when = f"{time:%b} {time.day}, {time.year} {time.hour % 12 or 12}{time:%M %p}"
    path = f"{user}-80551 - {name} - {when}{' - ' if flat else '/'}{file}"
    return {path: content, "index.html": "<html></html>"}


def zip_bytes(*uploads):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _entries(uploads):
            archive.writestr(name, content)
    return stream.getvalue()


def make_zip(path, *uploads):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(zip_bytes(*uploads))
    return path


def make_folder(path, *uploads):
    path.mkdir(parents=True, exist_ok=True)
    for name, content in _entries(uploads):
        if name.endswith("/"):
            (path / name).mkdir(parents=True, exist_ok=True)
        else:
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content)
    return path


def bare_course(root, settings=""):
    """Enough of a course to take a download in: it has no assignment."""
    return Course(make_folder(root, {CONFIG: f"c = get_config()\n{settings}", "gradebook.db": ""}))


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _entries(uploads):
    for name, content in {
        name: each for upload in uploads for name, each in upload.items()
    }.items():
        text = json.dumps(content) if isinstance(content, dict) else content
        yield name, text.encode() if isinstance(text, str) else text
