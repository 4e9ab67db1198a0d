import pytest


@pytest.fixture
def saved(tmp_path):
    """Return a function that writes a table and gives its path."""

    def save(content, name="A.csv"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return save
