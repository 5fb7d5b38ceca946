"""Where `schedule` applies: to every project."""

from ....forms._project import Project
from ..._engine import EngineSpec, Setting

# It keeps each clash from both ends, and all of that in both directions of time.
_COPIES_IN_MEMORY = 6


def for_project(project: Project, setting: Setting) -> EngineSpec | str:
    return EngineSpec(
        memory=_COPIES_IN_MEMORY * project.nbytes,
        unit="schedules",
        copies=True,
    )
