import pytest

from tests.flows.kinds.company.book import Book


@pytest.fixture(scope="session")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("insurer"))
