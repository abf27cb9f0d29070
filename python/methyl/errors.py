"""What Methyl raises and warns of."""


class Error(Exception):
    """Any failure. Its text is the message as the command prints it."""


class ProgramError(Error):
    """The program has a syntax or type error, or did something undefined, such as a division by zero."""


class DataError(Error):
    """An input or a saved plan is missing, unreadable or malformed, or breaks a contract of the program."""


class LimitError(Error):
    """The work was cut short before there was a solution.

    `limit` is "time", "memory", "size", "overflow" or "cancelled".
    """

    def __init__(self, message: str, limit: str) -> None:
        super().__init__(message, limit)
        self.limit = limit

    def __str__(self) -> str:
        return str(self.args[0])


class InternalError(Error):
    """A fault of Methyl's own."""


class MethylWarning(UserWarning):
    """Something odd about a program, its data or an answer."""
