"""The two exports of laboratory software that are not a row for each player and round as they stand."""

import re

from udsolve.errors import InputError
from udsolve.formats.draft import Records

_ZTREE_HEADER = re.compile(rb"(?m)^[^\t\r\n]*\t[0-9]+\tsubjects\tPeriod\t")
_OTREE_FIELD = re.compile(r"(\w+)\.([0-9]+)\.((?:player|group|subsession)\.\w+)")


def is_ztree(data: bytes) -> bool:
    return _ZTREE_HEADER.search(data) is not None


def ztree_subjects(text: str) -> Records:
    """z-Tree writes all its tables to one file, with a header for each period. A line opens with its table's place."""
    columns: dict[str, dict[int, str]] = {}
    lines: list[int] = []
    names: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if cells[2:4] == ["subjects", "Period"]:
            names = ["session", "treatment", "", *cells[3:]]
        elif cells[2:3] == ["subjects"] and names:
            for name, cell in zip(names, cells, strict=False):
                if name:
                    columns.setdefault(name, {})[len(lines)] = cell
            lines.append(number)
    return Records.sparse(len(lines), columns, lambda row: f"line {lines[row]}")


def otree_long(records: Records, node_column: str) -> Records:
    """oTree's wide export has a row for each participant, and columns such as `app.3.player.payoff` for round 3.

    The app that is meant is the one with a column `node_column`.
    """
    fields = {at: match for at, name in enumerate(records.names) if (match := _OTREE_FIELD.fullmatch(name))}
    apps = sorted({match[1] for match in fields.values() if match[3] == node_column})
    if len(apps) > 1:
        raise InputError(f"the apps {' and '.join(apps)} each have {node_column}. Export one app alone.")
    rounds = sorted({int(match[2]) for match in fields.values() if match[1] in apps})
    columns = {
        name: list(records.column(at)) * len(rounds) for at, name in enumerate(records.names) if at not in fields
    }
    for at, match in fields.items():
        if match[1] in apps:
            first = rounds.index(int(match[2])) * records.count
            column = columns.setdefault(match[3], [""] * len(rounds) * records.count)
            column[first : first + records.count] = records.column(at)
    columns["subsession.round_number"] = [str(number) for number in rounds for _ in range(records.count)]

    def place(row: int) -> str:
        return f"{records.place(row % records.count)}, round {rounds[row // records.count]}"

    return Records(len(rounds) * records.count, list(columns), list(columns.values()), place, records.separator)


def otree_fields(records: Records) -> list[str]:
    """What a wide export records in each round, such as `player.payoff`. Nothing for any other table."""
    return list(dict.fromkeys(match[3] for name in records.names if (match := _OTREE_FIELD.fullmatch(name))))
