"""The package's own exception."""


class ModelError(ValueError):
    """A model that is malformed, or past a size limit.

    Attributes:
        line: The line of the model's text that is at fault, counted from 1, or 0 where no one line is.
    """

    __module__ = "frontier_decoder"

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line
