"""Errors that are the user's to mend. The command line shows them without a traceback."""

from os import PathLike


class InputError(ValueError):
    """Bad input, a request that is refused, or a controller that fails. It is a `ValueError`.

    Attributes:
        cause: What is wrong, and how to mend it where that is known.
        file: The file that is at fault, or None.
        place: Where in the file: a line number, words such as "sheet Steps, row 4", or None.
    """

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, place: int | str | None = None
    ) -> None:
        super().__init__(cause, file, place)
        self.cause = cause
        self.file = file
        self.place = place

    def __str__(self) -> str:
        place = f"line {self.place}" if isinstance(self.place, int) else self.place
        where = ", ".join(str(part) for part in (self.file, place) if part)
        return f"{where}: {self.cause}" if where else self.cause
