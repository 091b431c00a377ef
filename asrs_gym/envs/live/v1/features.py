"""The actions and the observation of `DoubleDeepASRSLive-v1`, by name. This loads no numba."""

from typing import Any, NamedTuple

from asrs_gym.live.lanes import ZONES

KINDS, PARTNERS, ALONE = 2, 3, 10
EMPTY, HALF_FULL = range(KINDS)
CELLS = ZONES * KINDS  # a cell is the open lanes of one kind in one zone
# The actions: dual commands by cell and partner, storages by cell, retrievals, and a wait.
FIRST_STORAGE = CELLS * PARTNERS
FIRST_RETRIEVAL = FIRST_STORAGE + CELLS
WAIT = FIRST_RETRIEVAL + ALONE
ACTIONS = WAIT + 1


class Status(NamedTuple):
    """What holds for all candidates. docs/benchmark.md defines each."""

    fill: Any
    storages: Any
    retrievals: Any
    balance: Any
    can_store: Any
    window: Any
    storage_slack: Any
    retrieval_slack: Any
    storage_spare: Any
    retrieval_spare: Any
    conveyor_spare: Any
    window_spare: Any
    patience: Any
    relocation_price: Any
    mass: Any
    zone: Any
    next_zone: Any
    stay: Any
    turn: Any
    past_stay: Any
    in_stock: Any
    surplus: Any
    inflow: Any
    recent_trend: Any
    medium_trend: Any
    stock_trend: Any
    stock_share: Any
    demand: Any
    misfit: Any
    lot: Any


class Candidate(NamedTuple):
    """First the lane's features, then the pair's, then the retrieval's."""

    stores: Any
    lane_energy: Any
    lane_rank: Any
    off_zone: Any
    zone_room: Any
    inner_room: Any
    cell_room: Any
    empty_lane: Any
    same_sku: Any
    block_chance: Any
    lead: Any
    behind_stay: Any
    behind_turn: Any
    behind_age: Any
    between: Any
    fetches: Any
    source_energy: Any
    slack: Any
    passes: Any
    blocked: Any
    blocker_leaves: Any
    unblocks: Any
    source_room: Any
    fits_next: Any
    fits_later: Any


STATUS_FEATURES: tuple[str, ...] = Status._fields
CANDIDATE_FEATURES: tuple[str, ...] = Candidate._fields
# The index of each feature. Numba treats these tuples as constants.
S = Status._make(range(STATUS_SIZE := len(STATUS_FEATURES)))
C = Candidate._make(range(CANDIDATE_SIZE := len(CANDIDATE_FEATURES)))
OBSERVATION_SIZE = STATUS_SIZE + ACTIONS * CANDIDATE_SIZE


class CandidateView(NamedTuple):
    status: Any
    candidates: Any


def view_candidates(observation: Any) -> CandidateView:
    """Split observations of `DoubleDeepASRSLive-v1` into their two parts, without a copy.

    Args:
        observation: An array or a tensor, with any leading axes.

    Returns:
        `status`, whose last axis is named by `STATUS_FEATURES`, and `candidates`, which has a row
        for each of the 91 actions and whose last axis is named by `CANDIDATE_FEATURES`.
    """
    shape = *observation.shape[:-1], ACTIONS, CANDIDATE_SIZE
    return CandidateView(
        observation[..., :STATUS_SIZE], observation[..., STATUS_SIZE:].reshape(shape)
    )
