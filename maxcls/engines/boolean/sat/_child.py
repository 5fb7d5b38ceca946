"""The SAT process: works a slice for each request."""

from .._process import Parent, serve
from ._session import reports


def _solve(parent: Parent) -> None:
    for report in reports(parent.first_request()):
        parent.reply(report)


if __name__ == "__main__":
    serve(_solve)
