"""Writing files safely: check the destination first, replace it in one step, and never replace an input."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ._types import PathLike


def check_destination(path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike] = ()) -> Path:
    """Return the path to write to, after checking that it has a known suffix, is writable and is not an input."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"can't tell the format of {path}; end its name in one of {', '.join(suffixes)}")
    try:
        real = target.resolve()
        if real.exists() and not real.is_file():
            raise InputError(f"can't write {path}: it is a folder or a device")
        if not real.parent.is_dir():
            raise InputError(f"can't write {path}: there is no folder {target.parent}")
        if real.exists() and any(os.path.exists(source) and real.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input of this problem; choose another name")
        if real.exists() and not os.access(real, os.W_OK):
            raise InputError(f"can't write {path}: it is read-only")
        probe = _scratch_path(real)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror}") from None
    return target


def _scratch_path(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}{target.suffix.lower()}")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces ``target`` on success and is deleted on failure."""
    real = target.resolve()
    scratch = _scratch_path(real).with_suffix(target.suffix.lower())
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if real.exists():
            shutil.copymode(real, scratch)
        os.replace(scratch, real)
    except OSError as error:
        raise InputError(f"can't write {target}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    with replacing(target) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
