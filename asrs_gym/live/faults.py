"""Why a command or a move is not legal. Kernels return the numbers, and errors quote the causes."""

_CHOICES = "choose from aisle.open_lanes for a command, and from aisle.lanes_for(shuttle) for a put"
CAUSES = {
    (NO_STORAGE := 1): "no storage is waiting",
    (RACK_FULL := 2): "the rack is full",
    (NO_SUCH_LANE := 3): "there is no such lane",
    (LANE_FULL := 4): "that lane is full",
    (NO_SUCH_RETRIEVAL := 5): "the window has no such retrieval",
    (OVERDUE := 6): "the crane may not wait while a request is due",
    (LANE_LOCKED := 7): f"that lane is locked; {_CHOICES}",
    (TOO_TALL := 8): f"the load is too tall for that tier; {_CHOICES}",
    (KEPT_FREE := 9): f"the last positions of that clearance stay free for digging; {_CHOICES}",
    (NOT_EMPTY := 10): "a command starts with an empty crane, so put its loads down first",
    (NO_SUCH_ACTION := 11): "an action is take, put, go or wait",
    (WRONG_STATION := 12): "loads are taken at the input, and put down at the output",
    (CRANE_FULL := 13): "every shuttle has a load",
    (LANE_EMPTY := 14): "that lane is empty",
    (NOT_ITS_PALLET := 15): "that retrieval may not take this load",
    (NO_LOAD := 16): "there is no such load aboard",
    (NOT_ASKED_FOR := 17): "no retrieval of the window may take this load",
    (MUST_LEAVE := 18): "the load was taken for a retrieval, so it goes to the output",
    (ALREADY_THERE := 19): "the crane is already there, so wait instead",
    (MUST_SERVE := 20): (
        "a request is overdue and too many moves have served none, so the crane may only serve a "
        "request, or dig for the window's first"
    ),
    (KEPT_FOR_STORAGE := 21): f"the first storage needs that last tall position; {_CHOICES}",
}
LEGAL = 0
