"""One strategy on one solver, a slice at a time."""

from . import _cores, _models
from ._messages import Job, News, Report
from ._oracle import Oracle

_STRATEGIES = {
    "feasible": _models.first_model,
    "enumerate": _models.all_models,
    "cores": _cores.cores,
}


class Session:
    def __init__(self, job: Job) -> None:
        self._oracle = Oracle(job)
        self._steps = _STRATEGIES[job.strategy](self._oracle)

    def work(self, news: News) -> Report:
        oracle = self._oracle
        oracle.begin_slice(news)
        for _ in self._steps:
            if oracle.slice_is_over():
                break
        else:
            oracle.report.finished = True
        return oracle.report
