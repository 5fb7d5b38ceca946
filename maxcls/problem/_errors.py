"""What users see when their input is at fault, and the limits on its size."""

MAX_VARIABLES = 50_000_000
MAX_DIGITS = 1_000
MAX_TEXT_BYTES = 2 << 30
MAX_LINE_BYTES = 64 << 20


class InputError(ValueError):
    """A file that cannot be used. Prints as `FILE:LINE: cause`."""

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file, self.line, self.cause = file, line, cause

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.cause}"


class UnsupportedError(ValueError):
    """A well-formed problem that cannot be solved as it is, or with these options."""


class UnsupportedInputError(InputError):
    """A file in a competition's format, with something that maxcls cannot solve."""


class CheckError(AssertionError):
    """An answer or a proof failed its check. This is a bug in maxcls, never in the input."""


class InputWarning(UserWarning):
    """A file that was read, but is not what it says it is."""


def check_variable(variable: int) -> None:
    if variable > MAX_VARIABLES:
        raise ValueError(
            f"variable {variable} is beyond the limit of {MAX_VARIABLES:,}; "
            "number the variables from 1 without gaps"
        )
