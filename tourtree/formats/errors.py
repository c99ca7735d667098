"""The error for bad input."""


class InputError(ValueError):
    """A file, an array or an option is wrong. The message says where, and why."""

    def __init__(
        self, cause: str, path: str | None = None, line: int | None = None, field: str | None = None
    ) -> None:
        """`field` names the argument or key at fault, from which a reader can find the line."""
        super().__init__(cause, path, line, field)
        self.cause, self.path, self.line, self.field = cause, path, line, field

    def __str__(self) -> str:
        if self.path is None:
            return self.cause
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause}"
