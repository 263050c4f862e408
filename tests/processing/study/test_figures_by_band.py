"""The figures of each band of BIS, and of awake people, against sums done by hand."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models.weights import TrainingCase
from depthscope.processing.recording import Numeric
from depthscope.processing.study import tables
from depthscope.processing.study.agreement import BANDS, compare
from depthscope.processing.study.awake_cohort import Remarks
from depthscope.processing.study.awake_evaluation import evaluate_awake
from depthscope.processing.study.awake_scoring import ScoredPerson, Track
from depthscope.processing.study.constant import constants
from depthscope.processing.study.evaluation import evaluate
from depthscope.processing.study.scoring import Run, ScoredCase
from depthscope.processing.study.summary import summary

BLANK = math.nan


def each_second(*values):
    return Numeric(np.arange(1.0, len(values) + 1), np.array(values, float))


def test_errors_under_60_and_in_each_band():
    bis = each_second(30, 40, 50, 55, 60, 79, 80)
    result = compare(np.array([36, 38, 52, BLANK, 50, 81, 95]), bis, constant=42)
    # About their means, 42 and 40: (-6, -4, 10) and (-10, 0, 10).
    assert result.r_under_60 == pytest.approx(160 / math.sqrt(152 * 200))
    assert result.mae_under_60 == pytest.approx((6 + 2 + 2) / 3)
    assert result.constant_mae_under_60 == pytest.approx((12 + 2 + 8) / 3)
    assert [getattr(result, f"mae_{band}") for band in BANDS] == [15, 6, 2, 6]
    assert [getattr(result, f"bias_{band}") for band in BANDS] == [15, -4, 0, 6]


def test_reassuring_seconds_and_needless_doubt():
    values = np.array([60, 60, 61, BLANK, 40] * 2 + [40, 90])
    high = np.array([79, 80, 70, BLANK, 50] * 2 + [50, 99])
    bis = each_second(*[81] * 5, *[54] * 5, 80, 55)
    result = compare(values, bis, bounds=(values - 9, high))
    assert (result.reassuring, result.awake_with_value, result.needless_doubt) == (0.4, 0.8, 0.6)
    without_range = compare(values, bis)
    assert (without_range.reassuring, without_range.needless_doubt) == (0.6, 0.4)
    assert math.isnan(compare(values, bis, on_bis_scale=False).reassuring)


def test_seconds_are_counted_and_not_readings():
    values = np.array([90.0] * 6 + [40] * 8)
    bis = Numeric(np.array([5.0, 10]), np.array([90.0, 40]))
    assert compare(values, bis).reassuring == 3 / 5
    shifted = compare(values, bis, 4)
    assert (shifted.reassuring, shifted.needless_doubt) == (0, 1 / 5)


@given(st.lists(st.lists(st.integers(20, 70), max_size=9), min_size=1, max_size=5))
def test_no_constant_is_better_on_the_other_patients(patients):
    readings = [np.array(own, float) for own in patients]
    for k, constant in enumerate(constants(readings, range(len(readings)))):
        others = [x[x < 60] for j, x in enumerate(readings) if j != k and (x < 60).any()]
        if not others:
            assert math.isnan(constant)
            continue
        errors = [sum(np.abs(x - rival).mean() for x in others) for rival in (constant, *range(60))]
        assert errors[0] == pytest.approx(min(errors))


def scored(digest, value, bis):
    run = Run(np.full(len(bis), float(value)), (), [])
    identity = TrainingCase(digest, len(bis), digest, "")
    return ScoredCase(digest, identity, False, [], each_second(*bis), {"depth": run})


def test_a_cohorts_figures_reach_the_summary_and_the_tables(tmp_path):
    twice = scored("a", 35, [30, 30, 90, 90])
    evaluation = evaluate(INDICES["depth"], [twice, twice, scored("b", 70, [50, 50, 50, 90])])
    # A copy of the scored patient has no say in their constant.
    assert [case["constant"] for case in evaluation.unshifted.cases] == [50, 50, 30]
    overall = evaluation.unshifted.overall
    assert (overall["mae_under_60"].value, overall["constant_mae_under_60"].value) == (12.5, 20)
    assert (overall["mae_0_40"].value, overall["mae_0_40"].patients) == (5, 1)
    text = " ".join(summary([evaluation], []).split())
    assert "Reassuring seconds 50.0% (0.0% to 100.0%)" in text
    assert "Needless doubt 50.0% (0.0% to 100.0%)" in text
    assert "a constant, which has no r 20.00" in text

    tables.write_tables(tmp_path, [evaluation], [])
    with (tmp_path / "cases.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["mae_80_100"], first["mae_60_80"], first["reassuring"]) == ("55", "", "1")
    assert all(tables.is_earlier_table(tmp_path / name) for name in tables.HEADINGS)
    heading = tables.HEADINGS["cases.csv"]
    assert heading.index("fold") == 28
    (tmp_path / "cases.csv").write_text(",".join(heading[:29]) + "\n")
    assert tables.is_earlier_table(tmp_path / "cases.csv")


def person(name, *tracks):
    own = []
    for k, (derivation, values) in enumerate(tracks):
        values = np.array(values, float)
        run = Run(values, (values - 20, values + 20), [])
        own.append(Track(name, derivation, TrainingCase("", 1, f"{name}{k}", ""), {"depth": run}))
    return ScoredPerson(name, own, Remarks(False, [], []))


def test_awake_files_are_pooled_by_person_and_each_person_counts_once():
    anna = person("anna", ("Fp1", [BLANK, 50, 60]), ("Fp1", [90]), ("Fp1-F7", [50, 50, 50, 90]))
    ben = person("ben", ("Fp1", [59] * 100))
    evaluation = evaluate_awake(INDICES["depth"], [anna, ben, replace(ben, name="twin")])
    assert evaluation.rows[0].figures == pytest.approx(
        {"reassuring": 1 / 4, "with_value": 3 / 4, "reassuring_of_values": 1 / 3, "median": 60}
    )
    shares = {name: figures["reassuring"] for name, figures in evaluation.overall.items()}
    assert {name: (x.value, x.patients) for name, x in shares.items()} == {
        "Fp1": ((1 / 4 + 1) / 2, 2),
        "Fp1-F7": (3 / 4, 1),
        "all": ((1 / 2 + 1) / 2, 2),
    }
    assert (shares["Fp1"].low, shares["Fp1"].high) == (1 / 4, 1)
    assert evaluation.heading == "depth: 2 awake people"
