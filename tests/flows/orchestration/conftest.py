import socket

import pytest

from tests.processes.harness import isolate_prefect

isolate_prefect()


@pytest.fixture
def dead_port():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
