"""What the commands that compute features share: the cluster, and showing progress."""

from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager, closing, nullcontext

from ds2cf.cli.terminal import say, status
from ds2cf.features.dinov2.weights import DOWNLOADING, describe_download
from ds2cf.features.progress import Report
from ds2cf.scheduler import Scheduler


def add_scheduler_flag(parser: ArgumentParser, work: str = "compute features") -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help=f"{work} on this Dask cluster")


def connected(arguments: Namespace) -> AbstractContextManager[Scheduler | None]:
    return nullcontext() if arguments.scheduler is None else closing(Scheduler(arguments.scheduler))


def progress_line() -> Report:
    """A download is announced in a line that stays, since a log or a pipe shows no progress."""
    announced = False

    def report(text: str, share: float) -> None:
        nonlocal announced
        if text.startswith(DOWNLOADING) and not announced:
            announced = True
            say(describe_download())
        status(f"[{'#' * round(12 * share):.<12}] {text}")

    return report
