"""Puts a build's files into its folder: all of them or none, and never over someone else's work."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from cadgen.spec import files
from cadgen.spec.errors import SpecError
from cadgen.workflows.documents import save, unwritable
from cadgen.workflows.locks import lock_folder, make_parents, remove_if_empty
from cadgen.workflows.manifest import MANIFEST, Manifest, digest, digest_of, read_manifest

SPEC_FILE = "spec.toml"
_LISTED = 4  # files that a refusal names
_STAGING_NAME = re.compile(r"\.cadgen-[0-9a-f]{8}")  # of our staging folders, and of the drafts that `save` writes
_TOML_STRING = re.compile(r'"(?:\\.|[^"\\])*"' + r"|'[^']*'")


def require_folder(folder: Path) -> None:
    """Refuse a place where no folder can be written. Call it before slow work."""
    nearest = next((path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)), None)
    if nearest is None:
        raise SpecError(str(folder), "there is no such drive", "name another folder with -o")
    if not nearest.is_dir():
        raise SpecError(str(nearest), "it is not a folder", "name another folder with -o")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise SpecError(str(nearest), "it cannot be written (permission denied)", "name another folder with -o")


def require_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse if any of these files exists and is not as cadgen wrote it."""
    manifest = read_manifest(folder)
    spellings: dict[str, list[str]] = {}
    for name in manifest.names:
        spellings.setdefault(_fold_case(name), []).append(name)
    taken = []
    for name in sorted(name for name in names if os.path.lexists(folder / name)):
        # On a disk that ignores case, LPF.s2p is the lpf.s2p that an earlier build wrote.
        known, found = spellings.get(_fold_case(name), []), digest_of(folder / name)
        if not any(found in manifest.digests(spelling) for spelling in known):
            taken.append(f"{name} ({'edited' if known else 'not from cadgen'})")
    if taken:
        more = f" and {len(taken) - _LISTED} more" if len(taken) > _LISTED else ""
        cause = f"the build would overwrite {', '.join(taken[:_LISTED])}{more}"
        raise SpecError(str(folder), cause, "name another folder with -o, or overwrite with --force")


def install(folder: Path, contents: Mapping[str, bytes], *, force: bool, keep: Iterable[str] = ()) -> None:
    """Write `contents`, by relative path, and remove the last build's other files unless they were edited.

    The files in `keep` stay as they are. Where `force` replaces an edited spec.toml, its comments are carried over.
    Another process that writes into the same folder is waited for.
    """
    hashes = {name: digest(content) for name, content in contents.items()}
    require_folder(folder)
    try:
        with lock_folder(folder):
            _remove_abandoned_stages(folder)
            _replace_files(folder, {name: contents[name] for name in contents.keys() - keep}, hashes, force)
    except PermissionError as error:  # Windows renames no file that a program has open
        way_out = "close any program that has it open, or name another folder with -o"
        raise SpecError(str(error.filename or folder), "it cannot be replaced (permission denied)", way_out) from None
    except OSError as error:
        raise unwritable(folder, error) from None


def _replace_files(folder: Path, contents: Mapping[str, bytes], hashes: Mapping[str, str], force: bool) -> None:
    """Swap the files one by one, and swap them back on any failure.

    Meanwhile the manifest lists both builds, so that after a power cut the folder is known to be incomplete and the
    next build may replace all of it.
    """
    old = read_manifest(folder)
    for name in contents:
        if obstacle := _find_obstacle(folder, name):
            raise SpecError(str(obstacle), f"it is in the way of {name}", "move it, or name another folder with -o")
    changed = {name: content for name, content in contents.items() if digest_of(folder / name) != hashes[name]}
    if not force:
        require_free(folder, changed)
    derived = old.derived if old.built == hashes and not changed else {}
    ours = {
        name: digest_of(folder / name) or ""
        for name in old.names
        if not _find_obstacle(folder, name) and old.owns(folder, name)
    }
    stale = sorted(ours.keys() - hashes.keys() - derived.keys())
    # A stale name may be another spelling of a new one. So stale files go first, and such a file is always written.
    respelled = set(map(_fold_case, stale))
    changed |= {name: content for name, content in contents.items() if _fold_case(name) in respelled}
    if SPEC_FILE in changed and SPEC_FILE not in ours and digest_of(folder / SPEC_FILE):
        changed[SPEC_FILE] = _comments_of(folder / SPEC_FILE).encode() + changed[SPEC_FILE]
    meanwhile = {MANIFEST: Manifest(built=hashes, former=ours or hashes).text().encode()}
    with _stage_files(folder, meanwhile | changed) as stage, ExitStack() as undo:
        if (folder / MANIFEST).is_file():  # it is copied aside, not moved, so that the folder is never without one
            undo.callback(_move_back, Path(shutil.copy(folder / MANIFEST, stage)), folder / MANIFEST)
        else:
            undo.callback(_move_back, folder / MANIFEST, stage / MANIFEST)
        (stage / "new" / MANIFEST).replace(folder / MANIFEST)
        for number, name in enumerate([*stale, *sorted(changed)]):
            target = folder / name
            if os.path.lexists(target):
                undo.callback(_move_back, stage / str(number), target)
                target.rename(stage / str(number))
            if name in changed:
                make_parents(target, undo)
                undo.callback(_move_back, target, stage / "new" / name)
                (stage / "new" / name).rename(target)
            else:
                for parent in PurePosixPath(name).parents[:-1]:
                    remove_if_empty(folder / parent)
        save(folder / MANIFEST, Manifest(built=hashes, derived=derived).text())
        undo.pop_all()


def _fold_case(name: str) -> str:
    """Return a form that is equal for names which Windows or macOS takes for the same file."""
    return unicodedata.normalize("NFD", name).casefold()


def _comments_of(path: Path) -> str:
    """Return a TOML file's comments as whole lines. One that follows a key is quoted together with that key."""
    comments = []
    for line in files.read_text(path, files.MAX_SPEC_BYTES).split("\n"):
        if "#" in _TOML_STRING.sub("", line):
            line = re.sub(r"[\x00-\x1f\x7f]", " ", line).strip()
            comments.append(f"{line}\n" if line.startswith("#") else f"# was: {line}\n")
    return "".join(comments)


def _find_obstacle(folder: Path, name: str) -> Path | None:
    """Return what is in the way of a file and not even --force removes.

    That is a folder where the file goes, or a link or a file where one of its folders goes.
    """
    for parent in PurePosixPath(name).parents[:-1]:
        if (folder / parent).is_symlink() or (folder / parent).is_file():
            return folder / parent
    return folder / name if (folder / name).is_dir() else None


@contextmanager
def _stage_files(folder: Path, contents: Mapping[str, bytes]) -> Iterator[Path]:
    """Yield a temporary hidden folder within `folder`, and so on its file system, with `contents` under `new`."""
    stage = folder / f".cadgen-{secrets.token_hex(4)}"
    try:
        for name, content in contents.items():
            (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / "new" / name).write_bytes(content)
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _remove_abandoned_stages(folder: Path) -> None:
    """Remove the temporary folders and files of killed runs. The caller holds the lock, so that none is in use."""
    for path in folder.iterdir():
        if _STAGING_NAME.fullmatch(path.name):
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _move_back(source: Path, target: Path) -> None:
    """Undo a move, if it took place."""
    if os.path.lexists(source):
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
