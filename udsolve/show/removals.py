"""Who `stabilize` removed and why, in sentences and in JSON."""

from typing import Any

from udsolve.formats.writers.json_text import amount, write_object
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.show.words import size
from udsolve.solver.stabilize import Stabilized
from udsolve.support.files import Destination, text_output
from udsolve.support.text import counted, listing, quoted

SUMMARY_FORMAT = "udsolve-stabilize/1"
_MOST_NAMED = 15


def removals_in_words(stabilized: Stabilized) -> str:
    _, found, best = stabilized
    if isinstance(found, Outcome):
        lines = [f"The market ({size(found.market)}) has a stable outcome, so nobody was removed."]
    else:
        removed = f"{counted(len(found.left_out), 'node')} of {found.market.node_count:,}"
        lines = [f"Removed {removed}, the fewest that make the market stable:", *_reasons(found)]
    if best is not None:
        text = found.grid.text
        lines.append(
            f"The best matching weighs {text(best)} and the LP's value is {text(found.value())}.\n"
            f"The cost of stability, the least subsidy that keeps everyone in, is {text(found.value() - best)}."
        )
    return "\n".join(lines)


def save_removals(stabilized: Stabilized, destination: Destination) -> None:
    with text_output(destination) as stream:
        write_object(removal_fields(stabilized), stream)


def removal_fields(stabilized: Stabilized) -> dict[str, Any]:
    _, found, best = stabilized
    removed = [] if isinstance(found, Outcome) else found.market.names_of(found.left_out)
    figures = {"lp_value": found.value()}
    if best is not None:
        figures |= {"matching_weight": best, "cost_of_stability": found.value() - best}
    return {"format": SUMMARY_FORMAT, "removed": removed} | {
        key: amount(found.grid, value) for key, value in figures.items()
    }


def _reasons(obstruction: Obstruction) -> list[str]:
    names, lines = obstruction.market.names, []
    named = obstruction.left_out[:_MOST_NAMED].tolist()
    group_of = {node: group for group in obstruction.groups for node in set(named).intersection(group.tolist())}
    for node in named:
        others = [quoted(names[other]) for other in group_of[node].tolist() if other != node]
        why = (
            f"cannot pair up with {listing(others, most=4)}" if others else "has only partners that odd groups need too"
        )
        lines.append(f"  {quoted(names[node])}, with {obstruction.grid.text(obstruction.price[node])} at stake, {why}")
    if len(obstruction.left_out) > _MOST_NAMED:
        lines.append(f"  and {len(obstruction.left_out) - _MOST_NAMED:,} more; --summary FILE lists them all")
    return lines
