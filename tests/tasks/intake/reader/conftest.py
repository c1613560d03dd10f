import pytest

from schemas.findings import FindingsError, Severity


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def errors():
    """Call a reader that must refuse, and return its errors in the order of their rows."""

    def call(read, *arguments, **settings):
        with pytest.raises(FindingsError) as refusal:
            read(*arguments, **settings)
        found = [f for f in refusal.value.findings if f.severity is Severity.ERROR]
        return sorted(found, key=lambda finding: finding.row or 0)

    return call
