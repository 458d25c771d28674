"""The errors that udsolve raises on purpose."""


class UdsolveError(Exception):
    """The root of every udsolve error."""


class InputError(UdsolveError):
    """Bad input or usage. The message gives the place, the cause and the fix."""


class ProofError(UdsolveError):
    """An answer failed udsolve's own check. That is a bug, and the answer is withheld."""


class Undecided(UdsolveError):
    """A limit was reached before a verdict. The solver turns this into a result, with the message as a note."""
