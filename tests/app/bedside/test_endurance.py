"""The endurance benchmark in short, without its measures of time and memory."""

import importlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from depthscope.widgets.binning import Binned, extremes

UNPLUGS = ((100.0, 2.0), (400.0, 20.0), (700.0, 120.0))


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return importlib.import_module("bench_endurance")


def test_every_sample_keeps_its_place_through_junk_pulled_cables_and_screens(
    bench, make_window, recording
):
    source, window = bench.repeated(recording, 90, 10), make_window(still=True)
    with bench.connected(window, source, UNPLUGS) as feed:
        feed.tour(source.duration_s)
        case, saved = feed.finish()
    assert bench.wrong_samples(case.raw_samples[:], source, UNPLUGS) == 0
    assert bench.wrong_samples(saved.eeg, source, UNPLUGS) == 0
    assert case.seconds == 900
    assert np.isnan(case.column("depth")[760:820]).all()


def test_the_comparison_sees_each_kind_of_fault(bench, recording):
    source, unplugs = bench.repeated(recording, 90, 1), ((10.0, 2.0),)
    kept = source.eeg.copy()
    assert bench.wrong_samples(kept, source, unplugs) == 240
    kept[1280:1536] = np.nan
    assert bench.wrong_samples(kept, source, unplugs) == 0
    assert bench.wrong_samples(kept[:-3], source, unplugs) == 3
    assert bench.wrong_samples(np.r_[kept, 0], source, unplugs) == 1
    assert bench.wrong_samples(np.insert(kept, 1300, np.nan), source, unplugs) > 9000
    kept[[5, 5000]] = np.nan, kept[5000] + bench.STEP_UV
    assert bench.wrong_samples(kept, source, unplugs) == 2


def test_a_day_is_binned_without_a_copy_of_it():
    rows, asked = np.random.default_rng(0).normal(size=86_400), []

    def fetch(start, stop):
        asked.append(stop - start)
        return rows[start:stop]

    edges_s, bins = Binned(fetch, extremes).over(0, 86_390, len(rows))
    assert bins.tolist() == [
        [rows[a:b].min(), rows[a:b].max()] for a, b in pairwise(edges_s.astype(int))
    ]
    assert sum(asked) == edges_s[-1] == 86_390
    assert max(asked) < 3600
