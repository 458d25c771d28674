"""Running a sweep, and writing it as it goes."""

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction

from udsolve.analysis.sweep import Parameter, sweep
from udsolve.model.lookup import find_node
from udsolve.show.sweep import text
from udsolve.show.sweep.curves import Curves
from udsolve.solver.options import SolveOptions
from udsolve.support.files import Destination, text_output
from udsolve.support.progress import Progress


def write_sweep(
    parameter: Parameter,
    values: Sequence[Fraction],
    options: SolveOptions,
    show: Iterable[str],
    destination: Destination,
    form: str,
    everything: bool,
    plot: str | None,
    watching: AbstractContextManager[Progress],
) -> Curves:
    """`watching` lasts while the values are solved."""
    shown = [find_node(parameter.market, name, "--show") for name in dict.fromkeys(show)]
    curves = Curves(parameter, shown, keeps_payoffs=form == "table" or plot is not None)
    with text_output(destination) as stream:
        with watching as progress:
            points = curves.noting(sweep(parameter, values, options, progress))
            if form == "json":
                text.write_json(parameter, points, options.exact, stream)
            elif form == "csv":
                text.write_csv(parameter, points, options, shown, stream)
            else:
                deque(points, maxlen=0)
        if form == "table":
            from udsolve.show.sweep.table import write_table

            write_table(curves, everything, stream)
    if plot is not None:
        from udsolve.show.sweep.plot import save_plot

        curves.notes |= dict.fromkeys(save_plot(curves, plot))
    return curves
