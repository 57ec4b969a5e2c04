import numpy as np

from o3m.inputs import hop_times
from o3m.inputs.hop_times import HopTimes
from o3m.inputs.places import NOWHERE, Places


def test_hops_take_their_distance_over_the_speed_even_when_few_rows_are_kept(monkeypatch):
    monkeypatch.setattr(hop_times, "_MOST_HOPS_KEPT", 3)
    hop_s = HopTimes(Places(3, np.array([(0, 0), (3, 4), (0, 1)]), 0), s_per_km=100, crossing_s_per_km=0)
    assert [list(hop_s[start]) for start in (0, 1, 2, 0)] == [
        [0, 500, 100, 0],
        [500, 0, 424, 0],
        [100, 424, 0, 0],
        [0, 500, 100, 0],
    ]
    assert hop_s.rows_kept < 3
    assert hop_s[NOWHERE][1] == hop_s[1][NOWHERE] == 0
