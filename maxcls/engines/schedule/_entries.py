"""Where `schedule` applies: to every project."""

from typing import TYPE_CHECKING

from .._engine import Entry

if TYPE_CHECKING:
    from ...problem._project import Project
    from ...search._options import Options

# This stands against the shares of all the Boolean engines together.
_SHARE = 12.0
# It keeps each clash from both ends, and all of that in both directions of time.
_COPIES_IN_MEMORY = 6


def for_project(project: "Project", options: "Options", backend: str) -> list[Entry]:
    return [
        Entry(
            "schedule",
            f"{__package__}._search:search",
            share=_SHARE,
            early_share=_SHARE,
            memory=_COPIES_IN_MEMORY * project.nbytes,
            unit="schedules",
            copies=True,
            is_frugal=True,
        )
    ]
