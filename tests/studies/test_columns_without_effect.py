"""A log's heights, batches and expiry dates matter to a study only where they have an effect."""

import io

import pytest

from asrs_gym import InputError, InputWarning, Scenario, Warehouse, read_log
from asrs_gym.studies.core.digests import digest_scenario

LOW_TIERS = Warehouse(tiers=2, tier_clearance_m=[1.4, 2.0])


def scenario(height, warehouse=None):
    log = io.StringIO(f"time,type,sku,height,batch\n0,in,A,{height},L{height}")
    stock = io.StringIO(f"sku,pallets,height,expiry\nA,2,{height},2027-01-01")
    return Scenario(demand=read_log(log, stock), warehouse=warehouse)


def test_the_digest_is_that_of_the_second_release():
    assert digest_scenario(scenario(1.2)) == digest_scenario(scenario(1.8)) == "2b173663293a046b"
    assert digest_scenario(scenario(1.2, LOW_TIERS)) != digest_scenario(scenario(1.8, LOW_TIERS))


def test_a_run_that_needs_an_unread_column_is_refused():
    with pytest.warns(InputWarning, match="left out"):
        assert digest_scenario(scenario(150)) == digest_scenario(scenario(1.2))
        with pytest.raises(InputError, match="150 metres"):
            scenario(150, LOW_TIERS)
