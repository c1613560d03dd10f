"""What a program or a spec could name in a release, it can still name."""

from tests.stored.surface import current, released


def test_no_released_name_is_gone():
    assert ("command run", "--state") in released()
    assert released() - current() == set()
