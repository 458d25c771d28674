"""How a solve reports on itself."""


class Progress:
    """Hears what a solve is doing. This one says nothing; the command line's shows it on a terminal."""

    def doing(self, text: str) -> None:
        """The work has reached the stage that `text` describes."""

    def compiling(self) -> None:
        """A kernel is being compiled, because the cache does not hold it yet."""
