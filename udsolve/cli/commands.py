"""The commands, in the order in which help lists them."""

from udsolve.cli.batch import batch
from udsolve.cli.check import check_stable, verify
from udsolve.cli.compare import compare
from udsolve.cli.convert import convert
from udsolve.cli.explain import explain
from udsolve.cli.fit import fit
from udsolve.cli.generate import generate
from udsolve.cli.report import report
from udsolve.cli.simulate import simulate
from udsolve.cli.solve import solve
from udsolve.cli.stabilize import stabilize
from udsolve.cli.sweep import sweep
from udsolve.cli.whatif import whatif

COMMANDS = [
    *(solve, check_stable, verify, explain, report),
    *(stabilize, whatif, simulate, sweep, compare, fit),
    *(batch, generate, convert),
]
