"""These tests use the installed wheel, and the three servers that .ci/sdk starts."""

import os
from collections.abc import Iterator

import pytest
import softbit
from support import Recorder


@pytest.fixture
def wire() -> Recorder:
    return Recorder()


@pytest.fixture(scope="session")
def client() -> Iterator[softbit.Client]:
    with softbit.Client() as client:
        yield client


@pytest.fixture
def tight(wire: Recorder) -> softbit.Client:
    """Its server takes bodies and gives outputs of 64 KiB at most."""
    return softbit.Client(os.environ["TIGHT_URL"], api_key="python", transport=wire)
