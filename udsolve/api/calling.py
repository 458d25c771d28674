"""What every public function does besides its work: it checks keywords, and issues notes as warnings."""

import functools
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import ParamSpec, TypeVar, get_args

from udsolve.api.keywords import DEFAULTS, GROUPS
from udsolve.errors import InputError
from udsolve.model.market import Market
from udsolve.support.text import quoted

P = ParamSpec("P")
R = TypeVar("R")

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class UdsolveWarning(UserWarning):
    """A note on what was assumed or left out. The command prints the same on standard error."""


def warn(notes: Iterable[str]) -> None:
    """At the line that called udsolve."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for note in dict.fromkeys(notes):
        warnings.warn(note, UdsolveWarning, stacklevel=level)


def public(function: Callable[P, R]) -> Callable[P, R]:
    """A last parameter `**keywords: Unpack[...]` is spelled out for `help`. The result's `notes` are issued."""
    signature, shared = _spelled_out(function)

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        for name in keywords:
            if name not in signature.parameters:
                raise _mistyped(name, function.__name__, list(signature.parameters))
        result = function(*arguments, **keywords)
        markets = [value for value in (*arguments, *keywords.values()) if isinstance(value, Market)]
        issued = {note for market in markets for note in market.notes}
        warn(note for note in getattr(result, "notes", ()) if note not in issued)
        return result

    checked.__signature__ = signature  # type: ignore[attr-defined]
    checked.__doc__ = _with_keywords(inspect.getdoc(function) or "", shared)
    return checked


def _spelled_out(function: Callable[..., object]) -> tuple[inspect.Signature, list[str]]:
    signature = inspect.signature(function, eval_str=True)
    *own, last = signature.parameters.values()
    if last.kind != last.VAR_KEYWORD:
        return signature, []
    [group] = get_args(last.annotation)
    shared = [
        inspect.Parameter(name, last.KEYWORD_ONLY, default=DEFAULTS[name], annotation=kind)
        for name, kind in group.__annotations__.items()
        if name not in signature.parameters
    ]
    return signature.replace(parameters=[*own, *shared]), [parameter.name for parameter in shared]


def _with_keywords(docstring: str, names: list[str]) -> str:
    entries = [entry for group in GROUPS for entry in re.split(r"\n(?=\S)", inspect.getdoc(group) or "")]
    wanted = [entry for entry in entries if re.split("[,\n]", entry)[0] in names]
    section = "\n".join(["Other Parameters", "-" * 16, *wanted, "", ""]) if wanted else ""
    before, heading, after = docstring.partition("Examples\n--------")
    return f"{before.rstrip()}\n\n{section}{heading}{after}".rstrip()


def _mistyped(name: str, function: str, known: list[str]) -> InputError:
    close = get_close_matches(name.lower(), known, 2)
    fix = f"Did you mean {' or '.join(close)}?" if close else f"The options are {', '.join(known)}."
    return InputError(f"{quoted(name)} is not an option of {function}. {fix}")
