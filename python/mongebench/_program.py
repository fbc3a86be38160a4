"""The `mongebench` program. It starts each worker as this script, alone, which takes least time."""

import signal
import sys
from importlib import import_module

# -S skips site-packages. The script's own folder holds all that it needs.
LAUNCHER = [sys.executable, "-S", __file__]


def main() -> None:
    """Run the program on this process's arguments, and exit with its code."""
    # Python would act on Ctrl-C only after the program has returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    native = import_module("mongebench._native" if __package__ else "_native")
    sys.exit(native.program(sys.argv[1:], LAUNCHER))


if __name__ == "__main__":
    main()
