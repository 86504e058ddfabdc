class Refusal(Exception):
    """Why a file cannot be imported, in words that tell its sender what to do."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.cause = cause
        self.line = line
