"""Workbooks written by other libraries, and MATLAB files that are cut off."""

from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from depthscope.processing.errors import InputError
from depthscope.processing.formats import read

EEG = np.random.default_rng(1).normal(0, 20, 640).round(2)
START = datetime(2024, 2, 1, 23, 59, 58)


def save(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
                frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return path.rename(path.with_suffix(".dat"))


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_sheets_are_joined(tmp_path, ending):
    samples = [
        [i / 128, x if i % 3 else str(x).replace(".", ",")] for i, x in enumerate(EEG.tolist())
    ]
    path = save(
        tmp_path / f"a.{ending}",
        About=[["A study"], ["of sleep"]],
        Scores=[["Time (s)", "BIS"], [1, 90], [2, "80"], [3, 70]],
        Signal=[["Case 1"], [], ["Time (s)", "Fp1 (µV)"], *samples],
        Events=[["Time (s)", "Event"], [2, "Induction"], [4, "LOC"]],
    )
    recording = read(path)
    assert_allclose(recording.eeg, EEG)
    assert recording.rate_hz == 128
    assert_array_equal(recording.numerics["bis"].at(np.arange(4.0)), [np.nan, 90, 80, 70])
    assert [(e.time_s, e.text) for e in recording.events] == [(2, "Induction"), (4, "LOC")]


@pytest.mark.parametrize("form", [lambda t: t, datetime.time, lambda t: t - START])
def test_dates_times_and_durations_line_up(tmp_path, form):
    def write(name, heading, rate_hz, values, first_s):
        book = openpyxl.Workbook()
        book.active.append(["Time", heading])
        for i, value in enumerate(values):
            book.active.append([form(START + timedelta(seconds=first_s + i / rate_hz)), value])
        book.save(tmp_path / name)
        return tmp_path / name

    scores = write("b.xlsx", "BIS", 1, [90, 80, 70, 60], 1)
    recording = read(write("a.xlsx", "EEG", 128, EEG, 0), reference=scores)
    assert_allclose(recording.eeg, EEG)
    assert recording.rate_hz == 128
    assert_array_equal(recording.numerics["bis"].at(np.arange(5.0)), [np.nan, 90, 80, 70, 60])


def test_a_far_corner_is_refused_unloaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ40000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="past the limit"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("form", ["plain", "compressed", "hdf5"])
def test_cut_off_matlab_opens_as_far_as_it_goes(tmp_path, form):
    path, signals = tmp_path / "a.mat", np.random.default_rng(2).normal(0, 20, (3, 30_000))
    if form == "hdf5":
        with h5py.File(path, "w") as file:
            file["fs"] = [[128.0]]
            file.create_dataset("eeg", data=signals.T, chunks=(1000, 3), compression="gzip")
    else:
        savemat(path, {"fs": 128, "eeg": signals}, do_compression=form == "compressed")
    path.write_bytes(path.read_bytes()[:400_001])
    recording = read(path, channel="2")
    assert 15_000 < len(recording.eeg) < 20_000
    assert_array_equal(recording.eeg, signals[1, : len(recording.eeg)])
    assert "cut off" in recording.notices[0]
