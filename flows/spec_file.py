"""A spec file as it was read, which can be written back unless it has changed since."""

import hashlib
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from schemas.errors import SpecError
from schemas.spec.parse import Table, encoding_of, parse_toml, read_text
from warehouse.files import replacing, sha256_of

_LOCK_TIMEOUT_SECONDS = 10


class SpecChangedError(SpecError):
    """The file on disk is no longer the one that was read, so it was not written over."""


@dataclass(frozen=True)
class SpecFile:
    path: Path
    text: str
    table: Table
    raw: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        raw, text = read_text(path)
        return cls(path, text, parse_toml(text, path), raw)

    @property
    def stamp(self) -> str:
        """The hash of the bytes that were read."""
        return hashlib.sha256(self.raw).hexdigest()

    def encoded(self, text: str) -> bytes:
        """A text with this file's encoding, byte order mark and line endings."""
        if "\n" in self.text and self.text.count("\r\n") in (0, self.text.count("\n")):
            text = text.replace("\r\n", "\n")
            text = text.replace("\n", "\r\n") if "\r\n" in self.text else text
        encoding = encoding_of(self.raw)
        mark = "\ufeff" if self.raw.startswith("\ufeff".encode(encoding)) else ""
        try:
            return (mark + text).encode(encoding)
        except UnicodeEncodeError:
            raise SpecError(
                "The text holds bytes that are not characters. Type it again."
            ) from None

    def write(self, new_text: str) -> "SpecFile":
        """Replace the file whole, or the file that it links to, and give it as it then is."""
        table, raw = parse_toml(new_text, self.path), self.encoded(new_text)
        target = self.path.resolve()
        try:
            with FileLock(target.with_name(f".{target.name}.lock"), timeout=_LOCK_TIMEOUT_SECONDS):
                self._replace(target, raw)
        except Timeout:
            raise SpecError(
                f"Another ratefiling command is still writing {self.path}. Try again when it ends."
            ) from None
        except OSError as error:
            raise SpecError(f"{self.path}: cannot be written: {error.strerror}.") from None
        text = raw.decode(encoding_of(raw)).removeprefix("\ufeff")
        return SpecFile(self.path, text, table, raw)

    def _replace(self, target: Path, raw: bytes) -> None:
        with replacing(target) as draft:
            draft.write_bytes(raw)
            if sha256_of(target) != self.stamp:
                raise SpecChangedError(
                    f"{self.path} has changed since it was read, so nothing was written. "
                    "Look at it, and make the change again."
                )
            if not os.access(target, os.W_OK):  # a rename would pass over this
                raise SpecError(f"{self.path}: cannot be written: it is read-only.")
            shutil.copymode(target, draft)
            if hasattr(os, "chown"):
                with suppress(PermissionError):  # a team may share the file through its group
                    os.chown(draft, -1, target.stat().st_gid)
