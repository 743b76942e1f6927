"""Progress and warnings, on standard error."""

import shutil
import sys
import time

_QUIET_SECONDS = 1.0


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


class ProgressLine:
    """One line that rewrites itself. It shows only on a terminal, and only once the work is long."""

    def __init__(self) -> None:
        self.started = self.drawn = time.monotonic()
        self.length = 0
        self.listener = self._draw if sys.stderr.isatty() else None

    def _draw(self, message: str) -> None:
        now = time.monotonic()
        if now - self.started > _QUIET_SECONDS and now - self.drawn > 0.1:
            text = f"[{now - self.started:.0f} s] {message}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{text:<{self.length}}", end="", file=sys.stderr, flush=True)
            self.drawn, self.length = now, len(text)

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self.length:
            print(f"\r{' ' * (self.length + 2)}\r", end="", file=sys.stderr, flush=True)
