"""The fmd command: arguments in, a function call, an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from ..schemas.errors import FmdError
from .parser import make_parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = make_parser()
    options = vars(parser.parse_args(arguments))
    if options.pop("shows_release"):
        from importlib.metadata import version

        print(f"fmdflow {version('fmdflow')}")
        return 0
    if options["command"] is None:
        parser.print_help()
        return 0
    # Problems are reported once, in our words. Prefect's own log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    # A command makes few cycles and many lasting objects, which the collector would scan again and again.
    gc.set_threshold(1_000_000, 50, 50)
    atexit.register(gc.freeze)
    if arguments is None and options["command"] == "run":
        from .startup import spare_imports

        spare_imports(options["config"])
    from .actions import perform
    from .output import complain

    try:
        perform(options.pop("command"), options.pop("format"), options)
        sys.stdout.flush()
    except FmdError as error:
        complain(str(error))
        return error.exit_code
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        complain("Interrupted. The warehouse holds its last whole version.")
        return 1
    return 0
