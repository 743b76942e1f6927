"""The command line: arguments in, text out."""

import os
import sys
import warnings
from collections.abc import Sequence

from ..errors import NoSolutionError, SymapproxError
from ..progress import listening
from .arguments import build_parser
from .terminal import ProgressLine, warn


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    cap = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # SymPy prints numbers as it sorts them, and ours have their own limit
    try:
        from . import commands  # SymPy takes a while to load, and --help does not need it

        with ProgressLine() as line, listening(line.listener), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            output = commands.run(arguments)
        for message in [*output.warnings, *(str(w.message) for w in caught if w.category is UserWarning)]:
            warn(message)
        if output.text:
            print(output.text.rstrip("\n"), flush=True)
        return int(output.code)
    except SymapproxError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, NoSolutionError) else 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader has left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (MemoryError, RecursionError):
        print(
            "error: the problem is too large for this machine; lower the order or simplify it",
            file=sys.stderr,
        )
        return 2
    finally:
        sys.set_int_max_str_digits(cap)
