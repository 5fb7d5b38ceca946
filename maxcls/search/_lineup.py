"""Which of the engines that apply get a seat, and with how much memory."""

from itertools import compress

from ..engines._engine import Entry
from ..engines._registry import declared_entries
from ..problem._statement import Subject
from ._incumbent import Incumbent
from ._machine import start_devices
from ._options import OPTAX_OPTIMIZERS, Options


def backend_for(options: Options, incumbent: Incumbent) -> str:
    """Return cpu, jax, or accelerator where JAX has one."""
    if options.backend == "cpu" or options.optimizer not in ("fista", *OPTAX_OPTIMIZERS):
        return "cpu"
    has_accelerator, failure = start_devices(is_needed=options.backend == "jax")
    if failure:
        incumbent.warn(f"JAX could not start its device, so the CPU is used: {failure}")
    return "accelerator" if has_accelerator else "jax" if options.backend == "jax" else "cpu"


def lineup(subject: Subject, options: Options, backend: str = "cpu") -> list[Entry]:
    return declared_entries(subject, options, backend)


def part_of(entries: list[Entry], number: int, count: int) -> list[Entry]:
    """Share out among `count` runs the engines that a second seed adds nothing to.

    Each of those gets the time there that it would have had in all the runs. A run that is beyond
    the count, having joined late, takes all.
    """
    if not number < count > 1:
        return entries
    is_single = [not entry.copies and not entry.own_thread for entry in entries]
    single = sorted(compress(entries, is_single), key=lambda x: -x.share - x.early_share)
    own = [entry.scaled(count) for entry in single[number::count]]
    return [entry for entry in entries if entry not in single] + own or entries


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
    copiable = [entry for entry in admitted if entry.copies]
    leader = max(copiable, key=lambda entry: entry.share, default=None)
    for _ in range(threads - 1):
        if leader and leader.memory <= memory:
            memory -= leader.memory
            admitted.append(leader)
    return [entry._replace(memory=entry.memory + memory // len(admitted)) for entry in admitted]
