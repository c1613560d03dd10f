import pytest

from tests.toy import Toy, call


@pytest.fixture
def toy(tmp_path):
    """An empty project."""
    return Toy(tmp_path / "project")


@pytest.fixture
def book(toy):
    """A project with the toy book's policy year call."""
    return toy.load(policy_year_call=call("policy_year"))
