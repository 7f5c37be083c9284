"""Warnings to the caller."""

import inspect
import warnings


def warn_outside(message: str) -> None:
    """Blames the line that called the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
