"""What is left of the workspace, for pages that do not yet ask the project."""

from types import SimpleNamespace
from typing import Any

from ds2cf.ui.session import current_project

Workspace = Any


def workspace() -> Any:
    project = current_project()
    memo = SimpleNamespace(get=project.memo if project else lambda name, key, compute: compute())
    return SimpleNamespace(
        memo=memo, desk=project, run=project and project.run, desk_version=project and project.version
    )
