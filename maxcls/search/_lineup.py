"""Which of the engines that apply get a seat, and with how much memory."""

from ..engines._engine import Entry
from ..engines._registry import declared_entries
from ..native._address_space import CapError
from ..problem._statement import Subject
from ._incumbent import Incumbent
from ._machine import start_devices
from ._options import OPTAX_OPTIMIZERS, Options


def backend_for(options: Options, incumbent: Incumbent) -> str:
    """Return cpu, jax, or accelerator where JAX has one."""
    if options.backend == "cpu" or options.optimizer not in ("fista", *OPTAX_OPTIMIZERS):
        return "cpu"
    try:
        has_accelerator, failure = start_devices(is_needed=options.backend == "jax")
    except CapError as error:
        incumbent.warn(f"{error}; going on without it")
        return "cpu"
    if failure:
        incumbent.warn(f"JAX could not start its device, so the CPU is used: {failure}")
    return "accelerator" if has_accelerator else "jax" if options.backend == "jax" else "cpu"


def lineup(subject: Subject, options: Options, backend: str = "cpu") -> list[Entry]:
    return declared_entries(subject, options, backend)


def part_of(entries: list[Entry], number: int, count: int) -> list[Entry]:
    """Share the engines out among `count` runs, as among threads, so that few are prepared twice.

    Every run has the leading engine, and each other is dealt to one. A run that is dealt none takes
    all that another seed adds to. One that is beyond the count, having joined late, takes all.
    """
    if not number < count > 1:
        return entries
    leader = _leader(entries)
    common = [entry for entry in entries if entry is leader or entry.own_thread]
    others = [entry for entry in entries if entry not in common]
    others.sort(key=lambda entry: -entry.share - entry.early_share)
    if dealt := others[number::count]:
        # The more runs the leader has, the less it needs of this one.
        return common + [entry.scaled(count / 2) for entry in dealt]
    return [entry for entry in entries if entry.copies or entry.own_thread] or entries


def _leader(entries: list[Entry]) -> Entry | None:
    """Return the engine that further threads and runs copy."""
    copiable = [entry for entry in entries if entry.copies]
    return max(copiable, key=lambda entry: entry.share, default=None)


def admit(entries: list[Entry], threads: int, memory: int, incumbent: Incumbent) -> list[Entry]:
    """Keep the entries that fit, add copies for further threads, and hand out the spare memory."""
    ranked = sorted(entries, key=lambda entry: (not entry.is_frugal, -entry.share))
    admitted: list[Entry] = []
    for entry in ranked:
        if entry.memory <= memory:
            memory -= entry.memory
            admitted.append(entry)
            continue
        needed = -(-(entry.memory - memory) >> 20)
        incumbent.warn(
            f"the {entry.name} engine needs about {needed} MB more than is left; "
            "see the memory option"
        )
    leader = _leader(admitted)
    for _ in range(threads - 1):
        if leader and leader.memory <= memory:
            memory -= leader.memory
            admitted.append(leader)
    return [entry._replace(memory=entry.memory + memory // len(admitted)) for entry in admitted]
