"""What the networks see: distances and counts among the pending requests.

Lengths are in units of the requests' typical spacing, and the axis along which they spread more
is called the main one. So the same weights serve any n and any rack.

One count is more than a description. The surplus at a height, the storages below it minus the
retrievals below it, is how many trips cross that height, and in which direction, in an optimal
schedule for requests that differ only in height. It is that simpler problem's optimal flow.
"""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from asrs_gym import view_requests

# The columns of `view_requests`, as the environment specifies them.
ALONG, UP, DEPTH, PENDING = range(FEATURES := 4)

# In the order of the networks' inputs, which stored weights rely on. Above and below are on the
# main axis, and beyond is on the cross axis. A balance counts storages +1 and retrievals -1.
REQUEST_COLUMNS = (
    "side",
    "main",
    "cross",
    "main_spread",
    "cross_spread",
    "fewness",
    "surplus",
    "surplus_just_below",
    "surplus_just_above",
    "level_balance",
    "cross_surplus",
    "band_balance_beyond",
    "band_balance_above",
    "band_balance",
    "gap_above",
    "surplus_over_gap",
    "storages_near",
    "retrievals_near",
    "storages_around",
    "retrievals_around",
    "nearest_storage",
    "nearest_retrieval",
    "near_balance_above",
    "near_balance_beyond",
)
COLUMNS_WITHOUT_SURPLUS = tuple(name for name in REQUEST_COLUMNS if "surplus" not in name)
REQUEST_FEATURES = len(REQUEST_COLUMNS)
PAIR_FEATURES = 8


class Layout(NamedTuple):
    """Storages come first on the axes of length 2n."""

    main: Tensor  # (batch, 2n), centred
    cross: Tensor  # (batch, 2n), centred
    pending: Tensor  # (batch, 2n), 0 or 1
    spacing: Tensor  # (batch, 1), the unit of length, in the observation's own


class Features(NamedTuple):
    requests: Tensor  # (batch, 2n, columns)
    rise: Tensor  # (batch, 2n, 2n), from the row's request to the column's, on the main axis
    shift: Tensor  # likewise on the cross axis
    travel: Tensor  # the larger of the two, which is the travel time
    surplus: Tensor  # (batch, 2n), pending storages minus retrievals below, on the main axis


def layout(observations: Tensor) -> Layout:
    requests = view_requests(observations).flatten(1, 2)
    return layout_of(requests[..., [UP, ALONG]].permute(2, 0, 1), requests[..., PENDING])


def layout_of(points: Tensor, pending: Tensor) -> Layout:
    """`points` has the times to each request, upwards and along the aisle: (2, batch, 2n)."""
    count = pending.sum(1, keepdim=True).clamp(min=1)
    points = points - (points * pending).sum(2, keepdim=True) / count
    spread = ((points.square() * pending).sum(2, keepdim=True) / count).sqrt()
    main, cross = torch.where(spread[0] >= spread[1], points, points.flip(0))
    # A uniform draw over a length has a spread of that length over sqrt(12).
    in_a_plane = (24 * spread[0] * spread[1] / count).sqrt()
    on_a_line = 7 * spread.amax(0) / count
    spacing = torch.maximum(in_a_plane, on_a_line).clamp(min=1e-3)
    return Layout(main / spacing, cross / spacing, pending, spacing)


def describe(layout: Layout, columns: Sequence[str] = REQUEST_COLUMNS) -> Features:
    """The named columns for each request, and the ways between all requests."""
    main, cross, pending, _ = layout
    n = main.shape[1] // 2
    side = torch.ones_like(main)
    side[:, n:] = -1
    count = pending.sum(1, keepdim=True).clamp(min=1)
    by_side = torch.stack([pending * (side > 0), pending * (side < 0)], 2)
    signed = (pending * side)[..., None]
    rise, shift = main[:, None] - main[..., None], cross[:, None] - cross[..., None]
    height = rise.abs()
    travel = torch.maximum(height, shift.abs())
    above, beyond = rise.sign(), shift.sign()

    def balance(weights: Tensor) -> Tensor:
        """For each request, the pending storages minus retrievals, weighted by its row."""
        return (weights @ signed)[..., 0]

    def spread(values: Tensor) -> Tensor:
        return ((values.square() * pending).sum(1, keepdim=True) / count).sqrt().clamp(min=0.05)

    # Both sides have equally many pending, so what is not above is below or level.
    surplus = -0.5 * balance(above)  # requests that are level count half
    level = 0.5 * balance(1 - above.abs())
    band = torch.exp(-0.7 * height)  # weighs requests at about the same height
    near = torch.exp(-2 * travel.clamp(max=20))
    # Adding 1e3 keeps a request out of a minimum: one that is served, itself, or not above.
    others = travel + 1e3 * (1 - pending[:, None] + torch.eye(2 * n, device=main.device))
    nearest = torch.asinh(2 * torch.unflatten(others, 2, (2, n)).amin(3).clamp(max=20))
    gap_above = (rise + 1e3 * (2 - above.clamp(min=0) - pending[:, None])).amin(2)
    gap_above = gap_above * (gap_above < 500)  # to the next request; 0 at the top
    crowd_near, crowd_around = torch.log1p(near @ by_side), torch.log1p(near.sqrt() @ by_side)

    values = {
        "side": side,
        "main": main / spread(main),
        "cross": cross / spread(cross),
        "main_spread": spread(main).log().expand_as(main),
        "cross_spread": spread(cross).log().expand_as(main),
        "fewness": (2 / count.sqrt()).expand_as(main),
        "surplus": torch.asinh(surplus),
        "surplus_just_below": torch.tanh(surplus - level),
        "surplus_just_above": torch.tanh(surplus + level),
        "level_balance": torch.tanh(level),
        "cross_surplus": torch.asinh(-0.5 * balance(beyond)),
        "band_balance_beyond": torch.asinh(balance(band * beyond)),
        "band_balance_above": torch.asinh(balance(band * above)),
        "band_balance": torch.asinh(balance(band)),
        "gap_above": torch.asinh(gap_above),
        "surplus_over_gap": torch.asinh(gap_above * (surplus + level).abs()),
        "storages_near": crowd_near[..., 0],
        "retrievals_near": crowd_near[..., 1],
        "storages_around": crowd_around[..., 0],
        "retrievals_around": crowd_around[..., 1],
        "nearest_storage": nearest[..., 0],
        "nearest_retrieval": nearest[..., 1],
        "near_balance_above": torch.asinh(2 * balance(near * above)),
        "near_balance_beyond": torch.asinh(2 * balance(near * beyond)),
    }
    requests = torch.stack([values[name] for name in columns], 2)
    return Features(requests, rise, shift, travel, surplus)


def pair_features(features: Features, rows: slice, columns: slice) -> Tensor:
    """The way from each request of `rows` to each of `columns`: (batch, PAIR_FEATURES, n, n)."""
    rise, shift = features.rise[:, rows, columns], features.shift[:, rows, columns]
    travel = features.travel[:, rows, columns]
    up, down, outward, homeward = rise.relu(), (-rise).relu(), shift.relu(), (-shift).relu()
    lost_across = travel - rise.abs()  # what the cross axis adds to the main one's time
    closeness, main_direction = torch.exp(-travel), rise.sign()
    cross_direction = torch.tanh(2 * shift)
    return torch.stack(
        [up, down, lost_across, outward, homeward, closeness, main_direction, cross_direction], 1
    )
