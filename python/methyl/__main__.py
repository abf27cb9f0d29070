"""The `methyl` command."""

import signal
import sys

from . import _native


def main() -> int:
    # The command has its own handler for Ctrl-C, and Python's would raise again once that is done.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["methyl", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
