"""Keep the tests and the doctests off the network and out of the user's matrix cache."""

import os

import pytest

os.environ["KACZMARZ_OFFLINE"] = "1"


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory: pytest.TempPathFactory) -> None:
    os.environ["KACZMARZ_CACHE"] = str(tmp_path_factory.mktemp("cache"))
