"""What `maxcls solve` is asked to do, and a short cut from the usual command line to that."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..options._options import DECLARATIONS, Options, make_options
from ._instance_file import InstanceFile


@dataclass
class Request:
    file: InstanceFile
    seconds: str | None = None
    config: str | None = None
    settings: list[str] = field(default_factory=list)
    flags: dict[str, Any] = field(default_factory=dict)
    initial: Path | None = None
    prefix: Path | None = None
    output: Path | None = None
    plot: Path | None = None
    as_json: bool = False
    v_format: str = "auto"
    competition: bool = False
    quiet: bool = False
    verbose: bool = False
    scheduler: str | None = None

    def options(self) -> Options:
        """Flags override `--set`, which overrides the preset."""
        from ..options._presets import load_preset

        given = load_preset(self.config)
        for setting in self.settings:
            key, equals, value = setting.partition("=")
            if not equals:
                raise ValueError(f"--set takes KEY=VALUE, not {setting!r}")
            given[key.strip().replace("-", "_")] = value.strip()
        if self.seconds is not None:
            given["timeout"] = self.seconds
        given |= {name: value for name, value in self.flags.items() if value is not None}
        if self.competition:
            # The Evaluation ends a run with SIGTERM.
            given = {"timeout": None} | given | {"threads": 1}
        return make_options(given)


def plain_request(arguments: list[str]) -> Request | None:
    """Understand `solve FILE [SECONDS]` with search options, or else leave it all to Typer.

    Typer takes a fifth of a second to load and to parse, longer than many files take to solve.
    """
    if arguments[:1] != ["solve"]:
        return None
    request, positional, words = Request(InstanceFile("")), [], iter(arguments[1:])
    for word in words:
        flag, equals, value = word.partition("=")
        name = flag.removeprefix("--").replace("-", "_")
        declared = DECLARATIONS.get(name)
        is_option = declared and declared.flag and flag == f"--{name.replace('_', '-')}"
        if word == "-" or not word.startswith("-"):
            positional.append(word)
        elif word == "--competition":
            request.competition = True
        elif word in ("--quiet", "-q"):
            request.quiet = True
        elif word == "--verbose":
            request.verbose = True
        elif declared and is_option and declared.kind is bool:
            if equals:
                return None
            request.flags[name] = True
        elif not (value := value if equals else next(words, "")):
            return None
        elif flag == "--set":
            request.settings.append(value)
        elif flag == "--config":
            request.config = value
        elif is_option:
            request.flags[name] = value
        else:
            return None
    if not 1 <= len(positional) <= 2:
        return None
    request.file = InstanceFile(positional[0])
    request.seconds = positional[1] if len(positional) == 2 else None
    return request
