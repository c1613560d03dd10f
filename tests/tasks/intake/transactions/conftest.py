import pytest

from warehouse.store import connect


@pytest.fixture(scope="module")
def connection():
    with connect() as opened:
        yield opened
