"""Features that need a package which is not installed with udsolve itself."""

from importlib.util import find_spec

from udsolve.errors import InputError


def require(module: str, extra: str, purpose: str) -> None:
    """Refuse unless `module` is installed. `purpose` starts the sentence, as in "Drawing a plot"."""
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the package {module}, which is not installed. "
            f'Run `pip install ".[{extra}]"` in a clone of udsolve.'
        )
