from collections.abc import Sequence


class SoftbitError(Exception):
    """A refusal. Its text is the server's message, and `fields` names those at fault."""

    def __init__(self, message: str, status: int = 0, fields: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.fields = list(fields)

    def extended(self, remark: str) -> "SoftbitError":
        return SoftbitError(f"{self} {remark}", self.status, self.fields)


class SoftbitWarning(UserWarning):
    """A likely mistake in a request that was answered all the same."""
