"""Programs written against a release give the results that they gave there."""

import pytest
from release.pins import assert_kept, for_each

# The logs have retrievals that wait for their pallet, and bins that contradict the rack.
pytestmark = pytest.mark.filterwarnings("ignore::asrs_gym.InputWarning")


@for_each(lambda release: [(g, name) for g in release.programs for name in release.pins(g)])
def test_programs(release, name):
    group, program = name
    now, then = release.programs[group][program](), release.pins(group)[program]
    assert_kept(now, then, release.tolerance(group, program))
