"""`ds2cf compare`: compare methods under the paper's protocol."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from ds2cf.baselines import BASELINES
from ds2cf.cli.featurising import add_scheduler_flag, connected, progress_line
from ds2cf.cli.inputs import PATH_HELP, add_reading_flags, describe, labelled_images
from ds2cf.cli.outputs import add_out_flag, check_outputs, write
from ds2cf.cli.terminal import say, status
from ds2cf.features import KINDS
from ds2cf.features.sets import set_features
from ds2cf.studies import METHODS, draws, plan_comparison, run_study, table


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", help=PATH_HELP)
    parser.add_argument("--methods", type=_names, metavar="A,B", help="default: all")
    parser.add_argument("--classes", type=_whole_numbers, metavar="K,K", help="default: 2 to 10")
    parser.add_argument("--draws", type=int, default=10, metavar="N", help="default: 10")
    parser.add_argument("--label-share", type=float, default=0.4, metavar="F", help="default: 0.4")
    parser.add_argument("--features", choices=KINDS, default="pixels", help="for every method; default: pixels")
    parser.add_argument("--max-images", type=int, metavar="N", help="at most N images of each class")
    add_reading_flags(parser)
    add_scheduler_flag(parser, "run")
    parser.add_argument("--seed", type=int, default=0, metavar="S")
    add_out_flag(parser)


def execute(arguments: Namespace) -> None:
    check_outputs(arguments)
    images, notes = labelled_images(arguments)
    truth = images.codes()
    splits = draws(
        truth, arguments.classes, arguments.draws, arguments.label_share, arguments.max_images, arguments.seed
    )
    plan = plan_comparison(splits, METHODS if arguments.methods is None else arguments.methods)
    with connected(arguments) as scheduler:
        features = set_features(images, arguments.features, report=progress_line(), scheduler=scheduler)
    checkpoint = Path(f"{arguments.out}.checkpoint") if arguments.out and not arguments.out.is_char_device() else None
    for progress in run_study(features, truth, plan, checkpoint=checkpoint, scheduler=arguments.scheduler):
        left = f", about {progress.seconds_left:.0f} s left" if progress.seconds_left else ""
        status(f"{progress.done:,} of {progress.total:,} fits{left}")

    describe(images, notes)
    rows = table(progress.rows, plan)
    if sketched := [name for name in rows["method"].unique() if name in BASELINES and BASELINES[name].from_abstract]:
        say(f"Built from an abstract, not from their authors' equations: {', '.join(sketched)}.")
    failed = rows[rows["error"] != ""]
    for row in failed.itertuples():
        say(f"Failed: {row.method}, {row.classes} classes, draw {row.draw}: {row.error}")
    write(arguments.out, rows.drop(columns="error").to_csv(index=False, float_format="%.6g", lineterminator="\n"))
    if checkpoint and failed.empty:
        checkpoint.unlink(missing_ok=True)


def _names(text: str) -> list[str]:
    return [name.strip().lower() for name in text.split(",") if name.strip()]


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"expected whole numbers such as 2,5,8, not {text!r}") from None
