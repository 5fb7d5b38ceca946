"""An instance as a command line names it."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..csp._frozen import FrozenModel
    from ..problem._instance import Instance


class InstanceFile(NamedTuple):
    path: str
    format: str | None = None
    dialect: str | None = None
    all_soft: bool = False
    colors: int | None = None
    maximize: bool | None = None

    def load(self) -> "Instance | FrozenModel":
        from ..formats._read import read

        instance = read(
            self.path, self.format, dialect=self.dialect, colors=self.colors, maximize=self.maximize
        )._freeze()
        return instance.all_soft() if self.all_soft else instance
