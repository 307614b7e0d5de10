"""Run a command, and turn each way of failing into a message and an exit status."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from planner.cli.arguments import parser
from planner.cli.characters import print_json_as_utf8, print_readably
from planner.cli.progress_display import showing_progress
from planner.errors import InfeasibleError, SearchLimitError, SpecError
from planner.wording import counted

FILE_ERROR, INVALID, INFEASIBLE, NOT_FOUND = 1, 2, 3, 4


def run(argv: Sequence[str] | None) -> int:
    print_readably()  # first, since parsing prints the help and its own errors
    arguments = parser().parse_args(argv)
    if getattr(arguments, "json", False):
        print_json_as_utf8()
    try:
        with nullcontext() if arguments.command == "serve" else showing_progress():  # the page shows its own
            status, text = _attempt(arguments)
        print(text, file=sys.stderr if status else sys.stdout, flush=True)
    except KeyboardInterrupt as interrupt:
        if arguments.command == "enumerate" and arguments.output:
            interrupt.add_note("Run the same command again to resume.")  # `main` prints it
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        return FILE_ERROR
    except OSError as error:
        print(f"Cannot write the result: {error.strerror}.", file=sys.stderr)
        return FILE_ERROR
    return status


def _attempt(arguments: argparse.Namespace) -> tuple[int, str]:
    try:
        return 0, arguments.run(arguments)
    except SpecError as error:
        return INVALID, f"{counted(len(error.mistakes), 'problem')} to fix:\n{error}"
    except InfeasibleError as error:
        return INFEASIBLE, f"This spec cannot be met as it stands.\n\n{error}"
    except SearchLimitError as error:
        return NOT_FOUND, str(error)
    except OSError as error:
        return FILE_ERROR, _file_problem(error)


def _file_problem(error: OSError) -> str:
    if not error.filename:
        return str(error)
    missing = isinstance(error, FileNotFoundError)
    fix = "Check the name and the folder." if missing else "Check the path and its permissions."
    return f"Cannot open {error.filename}: {error.strerror}. {fix}"
