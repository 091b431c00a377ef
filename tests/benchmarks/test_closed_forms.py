"""Mean cycle times and relocations against their closed forms."""

import runpy
from types import SimpleNamespace

import pytest
from helpers import ROOT

forms = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "closed_forms.py")))


def test_the_closed_forms_give_the_known_special_cases():
    # A rack that is square in time takes 4/3 and 9/5 of the time to its far end.
    assert forms.predicted(1, 1, 0.5, False).seconds == pytest.approx(40 + 0.75)
    assert forms.predicted(1, 1, 0.5, True).seconds == pytest.approx(54 + 1.5)
    assert forms.predicted(1, 2, 0.8, True).relocations == pytest.approx(0.8 / 1.8)


@pytest.mark.parametrize(
    ("shape", "depths", "dual"), [(0.5, 1, False), (1, 1, True), (1, 4, True), (0.5, 3, False)]
)
def test_the_engine_meets_them(shape, depths, dual):
    ours = forms.simulated(forms.machine(shape, depths, 25, 20), 0.75, dual, 8 / depths)
    assert ours == pytest.approx(forms.predicted(shape, depths, 0.75, dual), rel=0.04)
