"""What a write raises. A read never raises these: it denies, and logs why."""


class CampusCoreError(Exception):
    """A call came to nothing. `code` is the server's error code, or one of this package's."""

    def __init__(self, code: str, detail: str = "", status: int | None = None) -> None:
        super().__init__(code, detail, status)
        self.code = code
        self.detail = detail
        self.status = status

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}" if self.detail else self.code


class Unavailable(CampusCoreError):
    """The server gave no usable answer. A write may or may not have been applied."""


class Refused(CampusCoreError):
    """The server understood the request, and said no."""


class UnnamedUser(CampusCoreError):
    """This Django user has no name by which the server could know them."""
