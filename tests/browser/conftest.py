import os
import shutil

import pytest

from ds2cf.projects import Library
from tests.browser.driver import Visitor, chromium, dashboard


@pytest.fixture(scope="session")
def browser():
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("browser tests need `chromium` on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """The shared server's projects. Making one here is quicker than uploading it."""
    return Library(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def url(browser, library):
    with dashboard(home=library.home) as (address, _):
        yield address


@pytest.fixture
def visit(browser, url):
    """Makes visitors, each with a session of their own."""
    visitors = []

    def arrive(address=url, **window):
        visitors.append(Visitor(browser, address, **window))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
