"""What the networks see: distances and counts among the pending requests, and nothing solved.

Lengths are in units of the requests' typical spacing, and the axis along which they spread more
is called the main one. So the same weights serve any n and any rack.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from asrs_gym.envs.batch.observation import ALONG, PENDING, UP, view_requests

REQUEST_FEATURES = 24
PAIR_FEATURES = 8


class Layout(NamedTuple):
    """Storages come first on the axes of length 2n."""

    main: Tensor  # (batch, 2n), centred
    cross: Tensor  # (batch, 2n), centred
    pending: Tensor  # (batch, 2n), 0 or 1
    spacing: Tensor  # (batch, 1), the unit of length, in the observation's own


class Features(NamedTuple):
    requests: Tensor  # (batch, 2n, REQUEST_FEATURES)
    rise: Tensor  # (batch, 2n, 2n), from the row's request to the column's, on the main axis
    shift: Tensor  # likewise on the cross axis
    travel: Tensor  # the larger of the two, which is the travel time
    surplus: Tensor  # (batch, 2n), pending storages minus retrievals below, on the main axis


def layout(observations: Tensor) -> Layout:
    requests = view_requests(observations).flatten(1, 2)
    pending = requests[..., PENDING]
    count = pending.sum(1, keepdim=True).clamp(min=1)
    points = requests[..., [UP, ALONG]].permute(2, 0, 1)
    points = points - (points * pending).sum(2, keepdim=True) / count
    spread = ((points.square() * pending).sum(2, keepdim=True) / count).sqrt()
    main, cross = torch.where(spread[0] >= spread[1], points, points.flip(0))
    # A uniform draw over a length has a spread of that length over sqrt(12).
    in_a_plane = (24 * spread[0] * spread[1] / count).sqrt()
    on_a_line = 7 * spread.amax(0) / count
    spacing = torch.maximum(in_a_plane, on_a_line).clamp(min=1e-3)
    return Layout(main / spacing, cross / spacing, pending, spacing)


def describe(layout: Layout) -> Features:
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

    # Both sides have equally many pending, so what is not above is below or level.
    surplus = -0.5 * (above @ signed)[..., 0]
    level = 0.5 * ((1 - above.abs()) @ signed)[..., 0]
    band = torch.exp(-0.7 * height)
    near = torch.exp(-2 * travel.clamp(max=20))
    others = travel + 1e3 * (1 - pending[:, None] + torch.eye(2 * n, device=main.device))
    nearest = torch.unflatten(others, 2, (2, n)).amin(3).clamp(max=20)
    gap_above = (rise + 1e3 * (2 - above.clamp(min=0) - pending[:, None])).amin(2)
    gap_above = gap_above * (gap_above < 500)

    def spread(values: Tensor) -> Tensor:
        return ((values.square() * pending).sum(1, keepdim=True) / count).sqrt().clamp(min=0.05)

    columns = [
        side,
        main / spread(main),
        cross / spread(cross),
        spread(main).log().expand_as(main),
        spread(cross).log().expand_as(main),
        (2 / count.sqrt()).expand_as(main),
        torch.asinh(surplus),
        torch.tanh(surplus - level),
        torch.tanh(surplus + level),
        torch.tanh(level),
        torch.asinh(-0.5 * (beyond @ signed)[..., 0]),
        torch.asinh(((band * beyond) @ signed)[..., 0]),
        torch.asinh(((band * above) @ signed)[..., 0]),
        torch.asinh((band @ signed)[..., 0]),
        torch.asinh(gap_above),
        torch.asinh(gap_above * (surplus + level).abs()),
        *torch.log1p(near @ by_side).unbind(2),
        *torch.log1p(near.sqrt() @ by_side).unbind(2),
        *torch.asinh(2 * nearest).unbind(2),
        torch.asinh(2 * ((near * above) @ signed)[..., 0]),
        torch.asinh(2 * ((near * beyond) @ signed)[..., 0]),
    ]
    return Features(torch.stack(columns, 2), rise, shift, travel, surplus)


def pair_features(features: Features, rows: slice, columns: slice) -> Tensor:
    """The way from each request of `rows` to each of `columns`: (batch, PAIR_FEATURES, n, n)."""
    rise, shift = features.rise[:, rows, columns], features.shift[:, rows, columns]
    travel = features.travel[:, rows, columns]
    return torch.stack(
        [
            rise.relu(),
            (-rise).relu(),
            travel - rise.abs(),
            shift.relu(),
            (-shift).relu(),
            torch.exp(-travel),
            rise.sign(),
            torch.tanh(2 * shift),
        ],
        1,
    )
