"""The filters that a file states: their spellings, and their way into a case and an export."""

import json

import numpy as np
import pytest
from edfio import Edf, EdfSignal, read_edf
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from signals import asleep

from depthscope.app.cli import main
from depthscope.processing import analyze, read
from depthscope.processing.formats.export import export
from depthscope.processing.formats.prefilter import Filters, parse

EEG = asleep(12, 128)


def edf(folder, *prefilterings):
    signals = [
        EdfSignal(asleep(12, 128, n), 128, label=name, physical_dimension="uV", prefiltering=text)
        for n, (name, text) in enumerate(zip(("Fp1", "F7", "F8"), prefilterings, strict=False))
    ]
    Edf(signals).write(folder / "case.edf")
    return folder / "case.edf"


def corners(recording):
    return recording.high_pass_hz, recording.low_pass_hz


@pytest.mark.parametrize(
    ("text", "high_pass_hz", "low_pass_hz"),
    [
        ("HP:0.1Hz LP:75Hz N:50Hz", 0.1, 75),
        ("N:50Hz LP:75Hz HP:.1Hz", 0.1, 75),
        ("HP:0.5HzLP:30Hz", 0.5, 30),
        ("LP: 30", None, 30),
        ("lp30 hp0.5", 0.5, 30),
        ("HP: DC; LP: 113 Hz", None, 113),
        ("HP:0,5 LP:35,0", 0.5, 35),
        ("HP=1,LP=35,N=50", 1, 35),
        ("HP:1.0e-01 LP:1.5kHz", 0.1, 1500),
        ("HP:0.000 Hz LP:0.0 Hz N:0.0", None, None),
        ("HP:-1.000 LP:-1.000", None, None),
        ("HP: NaN Hz; LP: NaN Hz; Notch: 50", None, None),
        ("HP: LP:30", None, 30),
        ("HP:off LP:Inf", None, None),
        ("HP:10s LP:250Hz", 0.0159, 250),
        ("TC:0.3 HF:60", 0.531, 60),
        ("Time constant 100 ms, high cut 35 Hz", 1.59, 35),
        ("TC:0", None, None),
        ("HighPass: 0.53 LowPass: 70", 0.53, 70),
        ("High-pass filter (Hz): 1; low-pass cut-off = 40", 1, 40),
        ("Low Cutoff [s]: 10 High Cutoff [Hz]: 1000", 0.0159, 1000),
        ("LFF:1 HFF:70", 1, 70),
        ("0.5Hz HP, 70Hz LP, 50Hz notch", 0.5, 70),
        ("0.5 Hz high-pass 35 Hz low-pass", 0.5, 35),
        ("50Hz notch HP 0.5 LP 30", 0.5, 30),
        ("0.5-35 Hz", 0.5, 35),
        ("BP: 0.3Hz - 35Hz Notch: 48-52Hz", 0.3, 35),
        ("DC to 100 Hz", None, 100),
        ("Notch filter 48-52 Hz", None, None),
        ("LP:30Hz 12dB/oct HP 2nd order", None, 30),
        ("HP:0.1Hz LP:75Hz HP:1.0 LP:30", 1, 30),
        ("HP:0.5Hz LP:100Hz [enhanced cassette BW]", 0.5, 100),
        ("Filtered 2019-05-12", None, None),
        ("No filtering", None, None),
        ("pre1", None, None),
        ("help 3 shelf 20", None, None),
        ("LP:1e99", None, None),
    ],
)
def test_spellings(text, high_pass_hz, low_pass_hz):
    assert parse(text) == Filters(high_pass_hz, low_pass_hz)


@given(
    st.lists(st.sampled_from([*"0159.,-e: s", "HP", "LP", "TC", "Hz", "kHz", "DC"])).map("".join)
)
def test_any_text_gives_corners_that_can_be_written_and_read_again(text):
    filters = parse(text)
    again = parse(filters.text)
    assert again.high_pass_hz == pytest.approx(filters.high_pass_hz)
    assert again.low_pass_hz == pytest.approx(filters.low_pass_hz)


@pytest.mark.parametrize(
    ("text", "expected", "told"),
    [
        ("HP:0.5Hz LP:30Hz", (0.5, 30), ""),
        ("HP:0.5Hz LP:100Hz", (0.5, 100), ""),
        ("HP:70Hz LP:0,5Hz", (0.5, 70), "look swapped"),
        ("LP:0,5", (None, None), "Ignored the low-pass of 0.5 Hz"),
        ("HP:100 LP:35", (None, 35), "Ignored the high-pass of 100 Hz"),
        ("HP:70 LP:0", (None, None), "Ignored the high-pass of 70 Hz"),
    ],
)
def test_a_slip_in_the_header_is_mended_or_ignored_and_told(tmp_path, text, expected, told):
    recording = read(edf(tmp_path, text))
    assert corners(recording) == expected
    assert len(recording.notices) == bool(told)
    assert told in "".join(recording.notices)


def test_each_channel_has_its_own_and_a_difference_the_narrower(tmp_path):
    path = edf(tmp_path, "HP:0.1Hz LP:35Hz", "HP:1Hz LP:70Hz", "")
    found = [corners(read(path, channel=name)) for name in ("F7", "F8", "Fp1-F7", "F8-Fp1")]
    assert found == [(1, 70), (None, None), (1, 35), (0.1, 35)]


def test_a_real_biosemi_header(shared):
    assert corners(read(shared / "edf/biosemi_256.bdf")) == (None, 113)


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".dscope", ".csv"])
@pytest.mark.parametrize("second", ["HP:0.16Hz LP:35Hz", "LP:70Hz", ""])
def test_they_survive_a_conversion_and_the_way_back(tmp_path, suffix, second):
    path = edf(tmp_path, "HP:0.16Hz LP:35Hz", second)
    export(read(path, channel="Fp1-F7"), tmp_path / f"there{suffix}")
    there = read(tmp_path / f"there{suffix}", channel="Fp1", rate_hz=128)
    assert corners(there) == (0.16, 35)
    assert there.channels == ("Fp1-F7", "Fp1", "F7")
    export(there, tmp_path / "back.edf")
    fields = [signal.prefiltering for signal in read_edf(tmp_path / "back.edf").signals]
    assert fields == ["HP:0.16Hz LP:35Hz", "HP:0.16Hz LP:35Hz", second]


@pytest.mark.parametrize(
    ("above", "expected"),
    [
        ("# High-pass: 0.5 Hz\n# Low-pass: 30 Hz\ntime_s,EEG", (0.5, 30)),
        ("EEG filter: 1-35 Hz\nNotch filter: 48-52 Hz\ntime_s,EEG", (1, 35)),
        ("Lowpass (Hz),40\ntime_s,EEG", (None, 40)),
        ("Patient LP 12, aged 20-30\ntime_s,EEG", (None, None)),
        ("time_s,EEG before the low-pass 30 Hz", (None, None)),
    ],
)
def test_the_titles_of_a_table(tmp_path, above, expected):
    rows = "".join(f"{n / 128},{value:.2f}\n" for n, value in enumerate(EEG))
    (tmp_path / "case.csv").write_text(f"{above}\n{rows}")
    assert corners(read(tmp_path / "case.csv")) == expected


def test_the_variables_of_matlab_and_numpy_files(tmp_path):
    savemat(tmp_path / "a.mat", {"eeg": EEG, "fs": 128, "info": {"lowpass": 30, "highpass": 0.0}})
    np.savez(tmp_path / "a.npz", eeg=EEG, fs=128, high_pass_hz=0.5, low_pass_hz=np.nan)
    assert corners(read(tmp_path / "a.mat")) == (None, 30)
    assert corners(read(tmp_path / "a.npz")) == (0.5, None)


def test_info_shows_them(tmp_path, capsys):
    path = str(edf(tmp_path, "HP:0.5Hz LP:30Hz"))
    assert main(["info", path]) == 0
    assert "Filters    high-pass 0.5 Hz, low-pass 30 Hz\n" in capsys.readouterr().out
    assert main(["info", path, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["high_pass_hz"], facts["low_pass_hz"]) == (0.5, 30)


def test_they_reach_the_engine(tmp_path):
    ids = ["delta_power", "alpha_power", "beta_power"]
    columns = analyze(read(edf(tmp_path, "HP:2Hz LP:20Hz")), ids)
    assert [np.isfinite(columns[each]).any() for each in ids] == [False, True, False]
