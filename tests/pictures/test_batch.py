"""The frames of a batch on any machine."""

from matplotlib.figure import Figure

from asrs_gym import Instance, Request, Warehouse
from asrs_gym.pictures.batch import batch_text, draw_batch

MACHINE = Warehouse(
    columns=4, tiers=2, depths=5, shuttles=2, input_station=(0, 2), output_station=(5, 0)
)
BATCH = Instance(
    [Request(column=2, tier=2), Request(column=1, tier=1, depth=5)],
    [Request(column=4, tier=2, depth=3)],
    MACHINE,
)
TOUR = [("storage", 0), ("retrieval", 0)]


def test_text_shows_both_stations_and_a_tour_under_way():
    assert batch_text(BATCH, [TOUR], unfinished=True).splitlines()[:4] == [
        "2 of 3 requests served; tours run: 0, 0.0 s",
        "   2 @ * * * *",
        "   1   S . . .",
        "   0           &",
    ]


def test_a_picture_shows_the_way_home_and_requests_at_any_depth():
    figure = Figure()
    draw_batch(figure, BATCH, [TOUR])
    (axes,) = figure.axes
    assert axes.lines[-1].get_xydata().tolist() == [[0, 2], [2, 2], [4, 2], [5, 0], [0, 2]]
    deep = next(c for c in axes.collections if c.get_label() == "storage, depth 2 to 5")
    assert deep.get_offsets().tolist() == [[1, 1]]
