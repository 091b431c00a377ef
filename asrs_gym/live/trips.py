"""What the moves of an outcome say beyond its cycles, whose records name one request a side."""

from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.rules import GO, NONE, OUTPUT, PUT, TAKE


class Visits(NamedTuple):
    """For each of `Outcome.services`, the pallet and the bin that it went to or came from."""

    pallet: Ints
    lane: Ints
    depth: Ints


def visits_of(outcome: Outcome) -> Visits:
    """The outcome must have moves."""
    moves = outcome.moves
    assert moves is not None
    puts = np.flatnonzero((moves["action"] == PUT) & (moves["request"] != NONE))
    pallets = moves["pallet"][puts]
    in_rack = np.where(moves["place"][puts] == OUTPUT, last_moves(outcome, TAKE)[pallets], puts)
    return Visits(pallets, moves["place"][in_rack], moves["depth"][in_rack])


def last_moves(outcome: Outcome, action: int) -> Ints:
    """For each pallet, the row of the last move that took it or put it, or NONE."""
    moves = outcome.moves
    assert moves is not None
    last = np.full(len(outcome.demand.pallet_skus), NONE)
    rows = np.flatnonzero(moves["action"] == action)
    np.maximum.at(last, moves["pallet"][rows], rows)
    return last


def only_commands(outcome: Outcome) -> bool:
    """Whether every cycle is one that a `Command` stands for."""
    cycles, services, moves = outcome.cycles, outcome.services, outcome.moves
    if moves is None or not len(cycles):
        return True
    stores, retrieves = cycles["storage"] != NONE, cycles["retrieval"] != NONE
    of_service = services["cycle"]
    ends = np.flatnonzero(np.diff(moves["cycle"], append=len(cycles)))
    return bool(
        (stores | retrieves).all()
        and len(services) == stores.sum() + retrieves.sum()
        and all((services[edge] == cycles[edge][of_service]).all() for edge in ("start", "end"))
        and (moves["place"][ends] < 0).all()  # at a station
        and (moves["action"] == GO).sum() == (~retrieves).sum()  # back from a lone storage
    )


def spare_time_seconds(outcome: Outcome) -> float:
    """The measured time of the moves that began while no request waited or was being served."""
    if outcome.moves is None or only_commands(outcome):
        return 0.0
    moves = outcome.moves[outcome.cycles["start"][outcome.moves["cycle"]] >= outcome.measured_from]
    arrived = np.searchsorted(outcome.demand.time, moves["start"], "right")
    done = np.searchsorted(outcome.services["end"], moves["start"], "right")
    return float((moves["end"] - moves["start"])[arrived == done].sum())
