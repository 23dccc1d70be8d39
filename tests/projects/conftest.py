import pytest

from ds2cf.projects import Library


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "home")


@pytest.fixture
def reopen(library):
    """As a restarted server would find the project."""
    return lambda project: Library(library.home).open(project.id)
