import numpy as np
import pytest
from scipy import stats

from depthscope.processing.study.anova import one_way


def with_moments(mean, sd, count):
    x = np.arange(float(count))
    return mean + sd * (x - x.mean()) / x.std(ddof=1)


def test_it_agrees_with_scipy_for_unequal_groups():
    rng = np.random.default_rng(1)
    groups = [rng.normal(mean, 1, count) for mean, count in [(0, 7), (2, 12), (1, 9)]]
    ours, theirs = one_way(groups), stats.f_oneway(*groups)
    assert (ours.f, ours.p) == pytest.approx((theirs.statistic, theirs.pvalue))
    # Over the widest range the test is Tukey's; over a narrower one it is bolder.
    tukey = stats.tukey_hsd(*groups).pvalue
    assert ours.pairs[0, 1].p == pytest.approx(max(tukey[0, 1], ours.p))
    assert ours.pairs[0, 2].p < tukey[0, 2]


def test_the_textbook_tensile_strengths():
    """Montgomery's cotton experiment: of ten pairs, only 15-35 % and 20-25 % are alike."""
    found = one_way(
        [
            [7, 7, 15, 11, 9],
            [12, 17, 12, 18, 18],
            [14, 18, 18, 19, 19],
            [19, 25, 22, 19, 23],
            [7, 10, 11, 15, 11],
        ]
    )
    assert (round(found.f, 2), found.df_between, found.df_within) == (14.76, 4, 20)
    assert [key for key, pair in found.pairs.items() if not pair.differs] == [(0, 4), (1, 2)]


@pytest.mark.parametrize(
    ("moments", "starred"),
    [
        ([(1.232, 0.312), (1.160, 0.165), (1.520, 0.264)], [False, True, True]),
        ([(1.066, 0.235), (1.187, 0.183), (1.417, 0.218)], [True, True, True]),
        ([(1.588, 0.260), (1.253, 0.143), (1.769, 0.291)], [True, True, True]),
    ],
)
def test_it_stars_the_sample_entropies_that_shih_stars(moments, starred):
    found = one_way([with_moments(mean, sd, 30) for mean, sd in moments])
    assert [pair.differs for pair in found.pairs.values()] == starred


def test_no_pair_differs_inside_a_range_that_does_not():
    found = one_way([with_moments(mean, 1, 10) for mean in (0, 1.0, 1.02)])
    assert stats.studentized_range.sf(found.pairs[0, 1].q, 2, 27) < 0.05
    assert not any(pair.differs for pair in found.pairs.values())


def test_missing_and_flat_groups():
    found = one_way([[1, 2, np.nan, 3], [np.nan], [5, 6, 8]])
    assert found.pairs[0, 2].p == pytest.approx(stats.ttest_ind([1, 2, 3], [5, 6, 8]).pvalue)
    assert np.isnan(found.pairs[0, 1].p)
    assert np.isnan(one_way([[0.1] * 3, [0.7] * 3]).p)
    assert np.isnan(one_way([[], [1, 2]]).p)
