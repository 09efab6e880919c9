"""Putting a finished book into DIR without harming anything else there.

A record in DIR lists the digest of each file that we wrote. Only a file that still matches it is
ever replaced or removed.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from lesson_lib.course.lab import START_PAGE
from lesson_lib.course.writing import write_whole

RECORD = ".lesson-lib-site.json"
_FORMAT = 1
Digests = dict[str, list[str]]


def check(out: Path) -> None:
    """Refuse at once what would otherwise be refused after the build."""
    nearest = next(path for path in (out, *out.parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"DIR must be a folder, but {nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise ValueError(f"DIR must be writable, but {nearest} is not")
    if (out / START_PAGE).exists():
        raise ValueError(f"DIR holds the course itself; name a new folder, such as {out / 'book'}")
    record = _read_record(out)
    if "index.html" not in record:
        _refuse_obstacles(out, ["index.html"], record)


def check_room(book: Path, out: Path) -> tuple[Digests, Digests]:
    """Refuse if anything is in the way. Returns the book's digests, and those with the old ones."""
    files = sorted(path for path in book.rglob("*") if path.is_file())
    new = {path.relative_to(book).as_posix(): [_digest(path)] for path in files}
    old = _read_record(out)
    both = {name: sorted({*old.get(name, []), *new.get(name, [])}) for name in old | new}
    _refuse_obstacles(out, new, both)
    return new, both


def add(book: Path, out: Path) -> tuple[Digests, Digests]:
    """Write the book's files, and remove nothing. Returns what `check_room` does."""
    new, both = check_room(book, out)
    # With both versions on record, a later run can finish one that was interrupted.
    _write_record(out, both)
    for name in new:
        if not _matches(out, name, new):
            write_whole(out / name, (book / name).read_bytes())
    return new, both


def publish(book: Path, out: Path) -> None:
    new, both = add(book, out)
    for name in both.keys() - new.keys():
        if _matches(out, name, both):
            (out / name).unlink()
            with contextlib.suppress(OSError):  # at the first folder that holds something else
                for parent in Path(name).parents[:-1]:
                    (out / parent).rmdir()
    _write_record(out, new)


def _refuse_obstacles(out: Path, names: Iterable[str], ours: Digests) -> None:
    obstacles: set[str] = set()
    for name in names:
        obstacles.update(_false_folders(out, name))
        if os.path.lexists(out / name) and not _matches(out, name, ours):
            obstacles.add(name)
    if obstacles:
        listed = ", ".join(sorted(obstacles)[:5]) + (" and more" if len(obstacles) > 5 else "")
        raise ValueError(
            f"DIR holds files of your own, or edited ones, where the book must go: {listed}. "
            "Nothing was changed. Move them away, or name another folder"
        )


def _false_folders(out: Path, name: str) -> list[str]:
    """The files and links that stand where the path to `name` needs a folder."""
    return [
        parent.as_posix()
        for parent in Path(name).parents[:-1]
        if (out / parent).is_symlink() or (out / parent).is_file()
    ]


def _matches(out: Path, name: str, digests: Digests) -> bool:
    path = out / name
    is_plain_file = path.is_file() and not path.is_symlink() and not _false_folders(out, name)
    return is_plain_file and _digest(path) in digests.get(name, [])


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _read_record(out: Path) -> Digests:
    if not os.path.lexists(out / RECORD):
        return {}
    with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
        record = json.loads((out / RECORD).read_bytes())
        files = {name: list(digests) for name, digests in record["files"].items()}
        leaves_out = any(Path(name).anchor or ".." in Path(name).parts for name in files)
        if record["format"] == _FORMAT and not leaves_out:
            return files
    raise ValueError(f"{out / RECORD} is damaged or from a newer version; name another folder")


def _write_record(out: Path, files: Digests) -> None:
    write_whole(out / RECORD, json.dumps({"format": _FORMAT, "files": files}, indent=1).encode())
