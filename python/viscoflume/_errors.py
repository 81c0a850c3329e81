"""What goes wrong, with the messages that the program prints."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class InputError(ValueError):
    """The input cannot be run."""

    __module__ = "viscoflume"


class RunError(RuntimeError):
    """The run could not go on. `result` has what it had reached, if anything."""

    __module__ = "viscoflume"
    result: "Result | None" = None


class RunWarning(UserWarning):
    """A result that may not be what you think."""

    __module__ = "viscoflume"
