"""Writing generated markets."""

import os
from fractions import Fraction

from udsolve.errors import InputError
from udsolve.experiments import ring
from udsolve.experiments.generate import Recipe, generate
from udsolve.formats.claims.reading import save_outcome
from udsolve.formats.writing import save_market, write_market
from udsolve.support.files import text_output
from udsolve.support.text import visible


def save_ring(nodes: int, r: Fraction | None, outcome_path: str | None, output: str | None, form: str | None) -> None:
    r = ring.USUAL_R if r is None else r
    if outcome_path is not None:
        save_outcome(*ring.bad_outcome(nodes, r), outcome_path)
    save_market(ring.ring(nodes, r), output, form)


def save_series(recipe: Recipe, seeds: range, output: str | None, form: str) -> None:
    """As JSON Lines, or as files in the folder `output`."""
    if output is None or output == "-" or output.endswith(".jsonl"):
        if form != "json":
            raise InputError(f"Only JSON can hold many markets in one stream. Give -o FOLDER for {form} files.")
        with text_output(output) as stream:
            for seed in seeds:
                write_market(generate(recipe, seed), stream, "jsonl")
        return
    try:
        os.makedirs(output, exist_ok=True)
    except OSError as error:
        raise InputError(f"{visible(output)}: cannot make this folder: {error.strerror}. Name another.") from None
    for seed in seeds:
        name = f"{recipe.family}-{seed:0{len(str(seeds[-1]))}}.{form}"
        save_market(generate(recipe, seed), os.path.join(output, name), form)
