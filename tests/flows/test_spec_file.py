"""A spec file is written back as it was stored, and never over another's change."""

import os

import pytest
from filelock import FileLock

from flows import spec_file
from flows.spec_file import SpecChangedError, SpecFile
from schemas.errors import SpecError


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "IA.toml").write_bytes(b"a = 1\n")
    return path


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be")],
)
def test_the_encoding_and_line_endings_are_kept(path, mark, encoding, newline):
    path.write_bytes(f"{mark}a = 1{newline}".encode(encoding))
    written = SpecFile.read(path).write("a = 'é'\nb = 2\r\n")
    assert path.read_bytes() == f"{mark}a = 'é'{newline}b = 2{newline}".encode(encoding)
    assert written == SpecFile.read(path)
    assert written.table == {"a": "é", "b": 2}


@pytest.mark.skipif(os.name == "nt", reason="Links and modes are those of Unix.")
def test_a_link_and_the_permissions_are_kept(path):
    path.chmod(0o640)
    (link := path.with_name("NE.toml")).symlink_to(path)
    SpecFile.read(link).write("a = 2\n")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("a = 2\n", 0o640)


def test_a_change_since_reading_is_not_written_over(path):
    first, second = SpecFile.read(path), SpecFile.read(path)
    assert first.write("a = 2\n").stamp != first.stamp
    with pytest.raises(SpecChangedError, match="has changed since it was read"):
        second.write("a = 3\n")
    assert path.read_text() == "a = 2\n"
    assert not list(path.parent.glob("*.partial"))


def test_a_deleted_file_is_not_brought_back(path):
    file = SpecFile.read(path)
    path.unlink()
    with pytest.raises(SpecChangedError):
        file.write("a = 2\n")
    assert not path.exists()


@pytest.mark.parametrize("text", ["a = ", "a = '\udcff'"], ids=["unfinished", "not characters"])
def test_what_could_not_be_read_again_is_not_written(path, text):
    with pytest.raises(SpecError):
        SpecFile.read(path).write(text)
    assert path.read_text() == "a = 1\n"


def test_a_writer_waits_for_another(path, monkeypatch):
    monkeypatch.setattr(spec_file, "_LOCK_TIMEOUT_SECONDS", 0)
    with FileLock(path.with_name(".IA.toml.lock")), pytest.raises(SpecError, match="still writing"):
        SpecFile.read(path).write("a = 2\n")
    assert path.read_text() == "a = 1\n"
