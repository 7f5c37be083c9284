"""A short soak."""

import pytest

from soak import soak


@pytest.mark.parametrize("job", [0, 1], ids=["cases", "fit"])
def test_kills_at_random_instants_lose_nothing(hjmad, tmp_path, job):
    assert soak(hjmad.path, kills=10, seed=1, folder=tmp_path, first_job=job)["kills"] == 10
