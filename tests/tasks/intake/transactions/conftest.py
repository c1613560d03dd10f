import pytest

from warehouse.store import connect


@pytest.fixture(scope="module")
def connection():
    with connect() as opened:
        opened.execute("SET threads = 1")  # the books are tiny
        yield opened
