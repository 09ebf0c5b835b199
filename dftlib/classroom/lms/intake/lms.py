"""Sort an LMS download by student, and choose the attempt that counts."""

from collections import defaultdict

from dftlib.classroom.lms.intake.canvas import canvas_attempts
from dftlib.classroom.lms.intake.delivery import CANVAS, MOODLE, Delivery, Sorting, Tag, Upload
from dftlib.classroom.lms.intake.entries import Entry, Kind, by_top_name, inside, is_litter
from dftlib.classroom.lms.intake.expected import Expected
from dftlib.classroom.lms.intake.lms_names import read_tags


def sort_download(entries: list[Entry], expected: Expected) -> Sorting | None:
    """None unless an LMS named at least half of the work."""
    top = by_top_name(entries)
    tags = read_tags(top)
    others = {name: group for name, group in top.items() if name not in tags}
    if not tags or len(tags) < sum(any(e.is_work for e in group) for group in others.values()):
        return None
    uploads: dict[str, list[Upload]] = defaultdict(list)
    for name, tag in tags.items():
        uploads[tag.sender.key].append((tag, _own_files(name, tag, top[name])))
    system = next(iter(tags.values())).sender.system
    sorting = Sorting(f"a {system} download")
    for each in uploads.values():
        attempts = canvas_attempts(each, expected) if system == CANVAS else _timed_attempts(each)
        sorting.deliveries.append(counted := _counted(attempts))
        counted.notes += dict.fromkeys(note for tag, _ in each for note in tag.notes)
    if system == CANVAS:
        sorting.notes.append("A Canvas download gives no times, only a mark on late work.")
    elif system == MOODLE:
        sorting.notes.append("A Moodle download gives no times, so no work counts as late.")
    sorting.strays = [
        (entry.shown, f"Its name does not say whose it is, as {system}'s names do.")
        for group in others.values()
        for entry in group
        if entry.kind is not Kind.FOLDER and entry.path != ("index.html",)
    ]
    return sorting


def _own_files(name: str, tag: Tag, group: list[Entry]) -> list[Entry]:
    """A file with no name of its own is Blackboard's receipt."""
    files = [e.at(tag.file) for e in group if tag.file and e.path == (name,)] + inside(group, name)
    return [each for each in files if each.kind is not Kind.FOLDER and not is_litter(each.name)]


def _timed_attempts(uploads: list[Upload]) -> list[Delivery]:
    sender = uploads[0][0].sender
    times = sorted({tag.local_time for tag, _ in uploads if tag.local_time})
    if not all(tag.local_time for tag, _ in uploads):
        together = Delivery(sender, [file for _, files in uploads for file in files])
        if sender.system != MOODLE:
            together.notes.append(
                "A time in the download cannot be read, so the work counts as undated, and the "
                "files of every attempt are kept."
            )
        return [together]
    return [
        Delivery(
            sender,
            [file for tag, files in uploads if tag.local_time == time for file in files],
            order=int(f"{time:%Y%m%d%H%M%S}"),
            local_time=time,
        )
        for time in times
    ]


def _counted(attempts: list[Delivery]) -> Delivery:
    """The last that has a notebook or a zip, or else the last."""
    with_work = [n for n, each in enumerate(attempts) if any(e.is_work for e in each.entries)]
    index = with_work[-1] if with_work else len(attempts) - 1
    counted, later = attempts[index], attempts[index + 1 :]
    if later:
        names = ", ".join(entry.shown for each in later for entry in each.entries) or "no file"
        counted.notes.append(
            f"{len(attempts)} attempts; number {index + 1} counts, as what came after it "
            f"({names}) holds no notebook."
        )
    elif index:
        counted.notes.append(f"{len(attempts)} attempts; the last counts.")
    return counted
