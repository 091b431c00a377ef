"""A move as Python writes it, and as the three numbers that kernels take."""

import operator
from typing import Any, NamedTuple

from asrs_gym.errors import InputError
from asrs_gym.live.rules import ACTIONS, INPUT, NONE, OUTPUT, PUT, TAKE, WAIT

_STATIONS = {"input": INPUT, "output": OUTPUT}
_NAMES = {code: name for name, code in _STATIONS.items()}


class Move(NamedTuple):
    """The crane travels to one place, and does one thing there.

    Attributes:
        action: "take" picks up the conveyor's first load or a lane's front load. "put" puts down a
            load that is aboard, at the output only one that has been asked for. "go" only travels,
            to dwell there. "wait" stands still for a minute, or until there is news.
        place: A lane's number, "input" or "output". A wait has none.
        shuttle: For a put, the row of `Aisle.aboard`, or None for the first that may go there.
        retrieval: For a take from a lane, the row of `Aisle.window` that the load is for. It must
            then go to the output. With None, it may go to a lane, or out if it is asked for.
    """

    action: str
    place: int | str | None = None
    shuttle: int | None = None
    retrieval: int | None = None


def codes_of(move: Move, shuttles: int) -> list[tuple[int, int, int]]:
    """The (action, place, index) that a move may mean, in the order in which they are tried."""
    if not isinstance(move, Move) or move.action not in ACTIONS:
        raise InputError(f"a Move's action is 'take', 'put', 'go' or 'wait', unlike in {move!r}")
    action = ACTIONS.index(move.action)
    takes = {"place": action != WAIT, "shuttle": action == PUT, "retrieval": action == TAKE}
    for name, taken in takes.items():
        if not taken and getattr(move, name) is not None:
            raise InputError(f"a move to {move.action} has no {name}, unlike {move!r}")
    if not isinstance(move.place, str):
        place = index_of(move.place, "Move")
    elif (place := _STATIONS.get(move.place, NONE)) == NONE:
        raise InputError(f"a Move's place is a lane, 'input' or 'output', not {move.place!r}")
    if action == PUT and move.shuttle is None:
        return [(action, place, shuttle) for shuttle in range(shuttles)]
    return [(action, place, index_of(move.shuttle if action == PUT else move.retrieval, "Move"))]


def move_of(action: int, place: int, index: int) -> Move:
    name = ACTIONS[action] if 0 <= action < len(ACTIONS) else str(action)
    if action == WAIT:
        return Move(name)
    if action == PUT:
        return Move(name, place_of(place), index)
    return Move(name, place_of(place), None, index if action == TAKE and index != NONE else None)


def place_of(code: int) -> int | str:
    return _NAMES.get(code, code)


def index_of(part: Any, kind: str) -> int:
    """A part of a `Command` or a `Move` as a number, with NONE for None."""
    if part is None:
        return NONE
    try:
        index = operator.index(part)
    except TypeError:
        raise InputError(f"the parts of a {kind} are whole numbers or None, not {part!r}") from None
    return index if 0 <= index < 2**31 else 2**31  # -1 must not pass for None
