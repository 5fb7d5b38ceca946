"""What `maxcls solve` prints and saves while it runs, and at the end."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from itertools import chain

from ..formats._files import write_atomically
from ..formats._solutions import model_text
from ..problem._numbers import number_text
from ..search._incumbent import Answer, Bound
from ..search._progress import OBJECTIVE_NAMES, ProgressLine, is_terminal
from ..search._result import EngineSummary, percent
from ..search._run import Run
from ._request import Request

_BOUND_SECONDS = 0.5
# A shorter time is rounded too coarsely to give a rate.
_LEAST_TIMED_SECONDS = 0.01


class Reporter:
    """The run's observer. A failure to print or save is kept in `failure`; the run goes on."""

    def __init__(self, run: Run, request: Request) -> None:
        output = request.output
        if output and (output.is_dir() or not output.resolve().parent.is_dir()):
            number = errno.EISDIR if output.is_dir() else errno.ENOENT
            raise OSError(number, os.strerror(number), str(output))
        self.failure: OSError | None = None
        self._run = run
        self._output = output
        self._request = request
        is_live = is_terminal(sys.stderr) and not request.quiet and not request.verbose
        self._line = ProgressLine(run.incumbent) if is_live else None
        self._printed_bound = Bound(0, -_BOUND_SECONDS)
        self._warned_of_saving = False

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear_line()
        self._line = None

    def improved(self, answers: list[Answer]) -> None:
        # Saved first, so that the file is never behind what was printed.
        self._save(answers[-1:], "SATISFIABLE")
        if not self._request.quiet:
            self._print(self._cost_lines(answers))

    def bounded(self, bound: Bound) -> None:
        self._print_bound(_BOUND_SECONDS)

    def warned(self, warning: Warning) -> None:
        self._clear_line()
        warnings.warn(warning, stacklevel=1)

    def tick(self) -> None:
        self._print_bound(_BOUND_SECONDS)
        if self._line:
            self._line.update()

    def unsupported(self) -> None:
        self._print(["s UNSUPPORTED"])

    def finish(self) -> None:
        run, answers = self._run, self._run.incumbent.answers
        if answers or run.incumbent.refuted:
            self._save(answers, run.status)
        if self._request.as_json:
            self._write(run.result().to_json() + "\n")
            return
        if self._request.quiet:
            self._print(self._cost_lines(answers[:1]))
            self._print_answer(answers, run.status)
            return
        self._print_bound(0)
        summary = [f"c stopped after {run.seconds:.2f} s: {run.stop_reason}"]
        if answers and run.incumbent.problem.optimises:
            summary.append(f"c gap {percent(run.incumbent.gap(answers[0]))}")
        if reading := run.incumbent.original and run.incumbent.original.reading:
            summary.append(f"c read as {reading}")
        summary += [f"c {note}" for note in run.incumbent.notes]
        summary += [
            _summary_line(x, run.options.selection.reported(x.name)) for x in run.summaries()
        ]
        self._print(summary)
        self._print_answer(answers, run.status)

    def _cost_lines(self, answers: list[Answer]) -> list[str]:
        is_shown = answers and self._run.incumbent.problem.optimises
        return [f"o {self._shown(answer.cost)}" for answer in answers] if is_shown else []

    def _answer_text(self, answers: list[Answer], status: str) -> Iterator[str]:
        """Yield the closing lines in pieces, since a model can take hundreds of megabytes."""
        instance = self._run.incumbent.original
        if answers and instance and instance.style in OBJECTIVE_NAMES and instance.optimises:
            value = number_text(instance.units.objective(answers[0].cost))
            yield f"c {OBJECTIVE_NAMES[instance.style]} {value}\n"
        yield f"s {status}\n"
        for answer in answers:
            problem = self._run.incumbent.problem
            yield from model_text(problem, answer.assignment, self._request.v_format)

    def _print_answer(self, answers: list[Answer], status: str) -> None:
        for piece in self._answer_text(answers, status):
            self._write(piece)

    def _shown(self, cost: int) -> str:
        return number_text(self._run.incumbent.problem.units.shown(cost))

    def _print_bound(self, pause: float) -> None:
        if self._request.quiet:
            return
        incumbent = self._run.incumbent
        bound = Bound(incumbent.proved_bound, incumbent.seconds())
        is_due = bound.seconds >= self._printed_bound.seconds + pause
        if bound.lower_bound > self._printed_bound.lower_bound and is_due and not incumbent.refuted:
            self._printed_bound = bound
            self._print(
                [
                    f"c {'UB' if incumbent.problem.units.maximises else 'LB'} "
                    f"{self._shown(bound.lower_bound)}"
                ]
            )

    def _save(self, answers: list[Answer], status: str) -> None:
        if self._output is None:
            return
        cost = self._cost_lines(answers[:1])
        try:
            lines = (f"{line}\n" for line in cost)
            write_atomically(self._output, chain(lines, self._answer_text(answers, status)))
        except OSError as error:
            self.failure = OSError(error.errno, error.strerror, str(self._output))
            if not self._warned_of_saving:
                self.warned(RuntimeWarning(f"cannot save to {self._output}: {error.strerror}"))
            self._warned_of_saving = True

    def _print(self, lines: list[str]) -> None:
        if not self._request.as_json:
            self._clear_line()
            self._write("".join(f"{line}\n" for line in lines))

    def _write(self, text: str) -> None:
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except OSError as error:
            # Nobody is reading, so the search goes on only if its answer is being saved.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                self.failure = OSError(error.errno, error.strerror, "<stdout>")
            if self._output is None:
                self._run.request_stop("interrupted")

    def _clear_line(self) -> None:
        if self._line:
            self._line.clear()


def _summary_line(engine: EngineSummary, group: str) -> str:
    facts = [f"{engine.seconds:6.2f} s"]
    if engine.steps and engine.seconds >= _LEAST_TIMED_SECONDS:
        rate = engine.steps / engine.seconds
        facts.append(f"{rate:{',.0f' if rate >= 10 else '.2g'}} {engine.unit}/s")
    facts.append(f"{engine.improvements} improvements")
    if engine.best_cost is not None:
        facts.append(f"best {number_text(engine.best_cost)}")
    name = engine.name if group == engine.name else f"{engine.name} ({group})"
    return f"c {name:<6} {', '.join(facts)}"
