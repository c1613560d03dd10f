"""A project's `cache` folder: results that took time, by a hash of what they came from.

Each file is signed with a key that only this user has. So one that is damaged, or that somebody
else wrote, is never unpickled: its result is worked out again.
"""

import hashlib
import hmac
import os
import pickle
import secrets
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from flows.version import code_hash, versions
from tasks.core.reuse import Results
from warehouse.store import Store

_MOST_BYTES = 2**30
_KEY_BYTES = 32
_SIGNATURE_BYTES = hashlib.sha256().digest_size
# Backup tools and git leave out a folder that has these.
_LABELS = {
    "CACHEDIR.TAG": "Signature: 8a477f597d28d172789f06886806bc55\n# This folder can be deleted.\n",
    ".gitignore": "*\n",
}


def project_results(store: Store) -> Results:
    return Results(CacheFolder(store.folder.with_name("cache")))


class CacheFolder:
    """A fault in reading or writing here is no error, since it costs only time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._is_ready = False

    def __getitem__(self, key: str) -> Any:
        with suppress(OSError):
            path = self._path(key)
            content = memoryview(path.read_bytes())
            signature, pickled = content[:_SIGNATURE_BYTES], content[_SIGNATURE_BYTES:]
            if hmac.compare_digest(signature, self._signed(key, pickled).digest()):
                path.touch()
                return pickle.loads(pickled)
        raise KeyError(key)

    def __setitem__(self, key: str, result: object) -> None:
        """Written as it is pickled, since a second copy of a large book costs time and memory."""
        with suppress(OSError):
            signed = self._signed(key)
            if not self._is_ready:
                self._make_ready()
            with self._path(key).open("wb") as file:
                file.seek(_SIGNATURE_BYTES)  # a reader finds half a file unsigned
                pickle.dump(result, _SigningWriter(file, signed), pickle.HIGHEST_PROTOCOL)
                file.seek(0)
                file.write(signed.digest())

    def _path(self, key: str) -> Path:
        return self._folder / f"{self._signed(key).hexdigest()[:40]}.result"

    def _signed(self, key: str, pickled: bytes | memoryview = b"") -> hmac.HMAC:
        signed = hmac.new(self._secret, key.encode(), "sha256")
        signed.update(pickled)
        return signed

    @cached_property
    def _secret(self) -> bytes:
        """Differs by user, and by the program and libraries that calculate."""
        return _user_key() + repr((code_hash(), versions())).encode()

    def _make_ready(self) -> None:
        """Start the folder, or cut it to size by removing what has gone longest unused."""
        self._folder.mkdir(exist_ok=True)
        for name, text in _LABELS.items():
            (self._folder / name).write_text(text)
        self._is_ready, kept = True, 0
        files = [(path.stat(), path) for path in self._folder.glob("*.result")]
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            kept += status.st_size
            if kept > _MOST_BYTES:
                path.unlink()


@dataclass(frozen=True)
class _SigningWriter:
    file: BinaryIO
    signed: hmac.HMAC

    def write(self, piece: bytes) -> None:
        flat = pickle.PickleBuffer(piece).raw()  # an array's piece has the array's shape
        self.signed.update(flat)
        self.file.write(flat)


def _user_key() -> bytes:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    path = Path(home, "ratefiling", "key")
    if not path.is_absolute():
        raise FileNotFoundError("This user has no home folder.")
    with suppress(FileNotFoundError):
        if len(key := path.read_bytes()) == _KEY_BYTES:
            return key
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.touch(mode=0o600)
    path.write_bytes(key := secrets.token_bytes(_KEY_BYTES))
    return key
