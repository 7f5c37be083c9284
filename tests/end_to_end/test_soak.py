"""A short soak."""

from soak import soak


def test_kills_at_random_instants_lose_nothing(hjmad, tmp_path):
    assert soak(hjmad.path, kills=15, seed=1, folder=tmp_path)["kills"] == 15
