from bisect import bisect_right

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from o3m.sorted_times import SortedTimes
from o3m.timebase import DAY_S, NEVER_S

NEAR_MIDNIGHTS = st.builds(
    lambda day, off_s: day * DAY_S + off_s, st.integers(-2, 6), st.sampled_from([-1, 0, 1, 5000])
)
TIMES = NEAR_MIDNIGHTS | st.sampled_from([NEVER_S, 2 * NEVER_S])


@given(st.lists(TIMES).map(sorted), TIMES)
def test_the_count_is_that_of_a_bisection(times_s, time_s):
    assert SortedTimes(np.array(times_s, np.int64)).count_by(time_s) == bisect_right(times_s, time_s)
