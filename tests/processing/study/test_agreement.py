import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from depthscope.processing.recording import Numeric
from depthscope.processing.study import statistics
from depthscope.processing.study.agreement import compare, lead_s, paired
from depthscope.processing.study.evaluation import MEASURES, overall


def wandering(seconds=1500):
    return 50 + 60 * ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=seconds), 8)


def readings(values, lag_s=0):
    times_s = np.arange(5 + max(lag_s, 0), len(values) + min(lag_s, 0), 5)
    return Numeric(times_s.astype(float), values[times_s - lag_s - 1].copy())


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 20)), max_size=40))
def test_pk_is_the_count_over_all_pairs(pairs):
    credits = [(x > u) + (x == u) / 2 for x, y in pairs for u, v in pairs if y > v]
    pk = statistics.prediction_probability(*np.reshape(pairs, (-1, 2)).T)
    assert pk == pytest.approx(np.mean(credits) if credits else math.nan, nan_ok=True)


def test_r_pk_and_concordance_match_scipy():
    random = np.random.default_rng(1)
    y = random.integers(20, 60, 400).astype(float)
    x = np.round(0.5 * y + random.normal(9, 4, 400))
    r = stats.pearsonr(x, y).statistic
    assert statistics.pearson(x, y) == pytest.approx(r)
    somers = stats.somersd(y, x).statistic
    assert statistics.prediction_probability(x, y) == pytest.approx((1 + somers) / 2)
    scale, offset = x.std() / y.std(), (x.mean() - y.mean()) ** 2 / (x.std() * y.std())
    assert statistics.concordance(x, y) == pytest.approx(2 * r / (scale + 1 / scale + offset))


def test_states_and_kappa():
    table = statistics.state_table(np.array([80, 79.9, 40, 39.9]), np.array([100, 80, 60, 0.0]))
    assert table.tolist() == [[1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    assert statistics.kappa(np.array([[20, 5], [10, 15]])) == pytest.approx(0.4)
    assert np.isnan(statistics.kappa(np.array([[9, 0], [0, 0]])))


def test_a_reading_meets_the_value_that_stood_at_its_own_time():
    reference = Numeric(np.array([-3, 0.5, 2, 3.9, 4, 30]), np.array([9, 1, 2, 3, np.nan, 9]))
    x, y = paired(np.array([10.0, 20, 30, 40]), reference)
    np.testing.assert_array_equal([x, y], [[np.nan, 20, 30], [1, 2, 3]])


@pytest.mark.parametrize("lag_s", [-12, 0, 23])
def test_a_known_lag_and_offset_are_found(lag_s):
    truth = wandering()
    reference = readings(truth, lag_s)
    assert lead_s(truth + 3, reference) == lag_s
    assert lead_s(-truth, reference, on_bis_scale=False) == lag_s
    result = compare(truth + 3, reference, lag_s, bounds=(truth - 1, truth + 4))
    assert (result.r, result.pk, result.coverage, result.in_range) == pytest.approx((1, 1, 1, 1))
    errors = (result.mae, result.rmse, result.bias, result.limit_low, result.limit_high)
    assert errors == pytest.approx([3] * 5)
    assert compare(truth + 3, reference, lag_s, bounds=(truth + 1, truth + 4)).in_range == 0


def test_noise_has_no_lead():
    assert math.isnan(lead_s(np.random.default_rng(2).normal(size=1500), readings(wandering())))


def test_going_blank_costs_coverage():
    values, reference = wandering(101), readings(wandering(101))
    reference.values[8:12] = np.nan
    values[:49] = np.nan
    result = compare(values, reference)
    assert (result.readings, result.pairs, result.coverage) == (16, 8, 0.5)
    assert result.answers_without_reference == 0.75
    assert compare(values, reference, span_s=(65, 101)).coverage == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [np.empty(0), np.full(99, np.nan), np.full(99, 0.1)])
def test_nothing_or_a_flat_index_has_no_r(values):
    assert math.isnan(compare(values, readings(wandering())).r)
    assert math.isnan(lead_s(values, readings(wandering())))


def test_another_scale_gets_no_errors():
    result = compare(wandering() / 50, readings(wandering()), on_bis_scale=False)
    assert result.r == pytest.approx(1)
    assert np.isnan([result.mae, result.bias, result.concordance, result.kappa]).all()
    assert result.states is None


def case(**figures):
    return dict.fromkeys(MEASURES, math.nan) | {"pairs": 1000} | figures


def test_the_interval_is_that_of_a_mean_over_patients():
    errors = np.random.default_rng(3).normal(5, 1, 60)
    cases = [case(mae=error) for error in errors]
    mae = overall(cases, None, range(60))["mae"]
    assert (mae.low, mae.high) == pytest.approx(
        stats.ttest_1samp(errors, 0).confidence_interval(), abs=0.03
    )
    assert overall(cases + cases[:1] * 9, None, [*range(60), *[0] * 9])[
        "mae"
    ].high == pytest.approx(mae.high)
    assert math.isnan(overall(cases[:1], None, [0])["mae"].low)


def test_overall_limits_hold_the_differences_between_patients_and_never_is_slowest():
    cases = [case(bias=bias, rmse=5.0, to_waking_s=math.inf) for bias in (5, -5)]
    result = overall([*cases, case(to_waking_s=4.0)], None, range(3))
    assert result["limit_high"].value == pytest.approx(9.8, abs=0.01)
    assert result["to_waking_s"].value == math.inf


def test_comparing_loads_nothing_heavy():
    program = (
        "import sys, depthscope.processing.study.agreement;"
        "sys.exit(bool({'scipy', 'numba', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
