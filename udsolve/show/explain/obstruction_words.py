"""A node's place in the proof that no stable outcome exists, in sentences."""

from udsolve.model.answer import Answer
from udsolve.model.outcome import Obstruction
from udsolve.show.explain.story import Passage, Story, Voice
from udsolve.show.roles import Role, group_numbers, roles
from udsolve.support.text import counted


class ObstructionNarrator:
    def __init__(self, answer: Answer, obstruction: Obstruction, voice: Voice) -> None:
        self._obstruction, self._voice = obstruction, voice
        self._role, self._group = roles(answer), group_numbers(obstruction)

    def story(self, node: int) -> Story:
        name = self._voice.name(node)
        return [
            Passage(f"{name} has no payoff, because this market has no stable outcome."),
            Passage(self._part(node, name)),
        ]

    def _part(self, node: int, name: str) -> str:
        groups = self._obstruction.groups
        match self._role[node]:
            case Role.ODD_GROUP:
                return self._in_group(name, self._group[node])
            case Role.SEPARATOR:
                return (
                    f"{name} is one of the outsiders that the odd groups compete for. "
                    f"There are too few of them to serve {counted(len(groups), 'group')}."
                )
            case Role.EXHAUSTED:
                return f"{name} needs every deal that the odd groups could give, and so cannot help them to pair up."
        return f"{name} is not part of the obstruction, which has {counted(len(groups), 'odd group')}."

    def _in_group(self, name: str, group: int) -> str:
        members, obstruction = self._obstruction.groups[group], self._obstruction
        if len(members) == 1:
            need = f"{name} is an odd group of one: a stable outcome would have to find it a partner outside"
        else:
            need = (
                f"{name} is in the odd group of {self._voice.names(members)}. A stable outcome would have to give "
                f"them all {'their deals' if obstruction.market.has_capacities else 'a deal'}, "
                "but they cannot pair up among themselves"
            )
        if not len(obstruction.separator):
            return f"{need}, and no outsider can make up for that."
        return (
            f"{need}, and the odd groups have too few outsiders to turn to: {self._voice.names(obstruction.separator)}."
        )
