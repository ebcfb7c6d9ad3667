"""Where each of the console's processes starts."""

import contextlib
import importlib
import signal
from multiprocessing.connection import Connection


def main(module: str, window: Connection) -> None:
    """Run the module's `serve` until the window hangs up, or sends None."""
    # Ctrl-C reaches every process of the terminal, and the window answers it. So this comes
    # before the slow imports.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, ConnectionError):
        importlib.import_module(f"heatpulse.console.background.{module}").serve(window)
