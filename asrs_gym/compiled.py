"""What a compiled live policy is written with. Importing this module loads numba."""

from asrs_gym.envs.live.v1.space import offer_space, write_offer
from asrs_gym.jit import kernel
from asrs_gym.live.counts import Counts, counts_of, total_counts
from asrs_gym.live.lane_prices import LaneTerms, price_lanes
from asrs_gym.live.legal import legal_moves, move_fault
from asrs_gym.live.policy import CompiledMovePolicy, CompiledPolicy
from asrs_gym.live.rent import least_slot_price
from asrs_gym.live.rules import (
    BACK,
    CONVEYOR_SHOWN,
    FRONT,
    GO,
    INPUT,
    NONE,
    OUTPUT,
    PUT,
    RELOCATING,
    RETRIEVING,
    STORING,
    TAKE,
    WAIT,
)
from asrs_gym.live.view import CraneView, View

__all__ = [
    "BACK",
    "CONVEYOR_SHOWN",
    "FRONT",
    "GO",
    "INPUT",
    "NONE",
    "OUTPUT",
    "PUT",
    "RELOCATING",
    "RETRIEVING",
    "STORING",
    "TAKE",
    "WAIT",
    "CompiledMovePolicy",
    "CompiledPolicy",
    "Counts",
    "CraneView",
    "LaneTerms",
    "View",
    "counts_of",
    "kernel",
    "least_slot_price",
    "legal_moves",
    "move_fault",
    "offer_space",
    "price_lanes",
    "total_counts",
    "write_offer",
]
