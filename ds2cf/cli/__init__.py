"""The command line: its commands, and its one way of reporting bad input."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from ds2cf.cli import app, cluster, compare, predict, suggest
from ds2cf.cli.terminal import say, tolerate_any_encoding
from ds2cf.errors import InputError

_COMMANDS = {
    "cluster": (cluster, "label every image"),
    "suggest": (suggest, "list the images to label next"),
    "predict": (predict, "label new images with a saved run"),
    "compare": (compare, "compare methods under the paper's protocol"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def main(argv: Sequence[str] | None = None) -> int:
    tolerate_any_encoding()
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv[:1] == ["app"]:
            return app.execute(argv[1:])
        arguments = _parser().parse_args(argv)
        arguments.command(arguments)
    except BrokenPipeError:
        sys.stdout = None  # The reader has gone, and flushing at exit would complain.
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        return _refuse("There is not enough memory for this. Try fewer images, or close other programs.")
    except KeyboardInterrupt:
        say("Stopped.")
        return 130
    return 0


def _refuse(message: str) -> int:
    say("ds2cf: " + " ".join(message.splitlines()))
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ds2cf", description="Sort images from a few labels with DS²CF-Net.")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    subcommands.add_parser("app", help="start the dashboard; takes Streamlit's flags")

    for name, (module, summary) in _COMMANDS.items():
        # No abbreviations: a later flag would make a program's abbreviation ambiguous.
        command = subcommands.add_parser(name, help=summary, allow_abbrev=False)
        command.set_defaults(command=module.execute)
        module.add_flags(command)
    return parser
