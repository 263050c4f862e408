"""Text tables as people save them, their time stamps, and references."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from depthscope.processing.errors import InputError, OptionNeededError
from depthscope.processing.formats import read
from depthscope.processing.formats.source import Request
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.formats.table.timing import fit_grid

EEG = np.random.default_rng(0).normal(0, 20, 1250).round(2)
START = datetime(2024, 3, 14, 23, 59, 55)


def table(heading="Time (s),EEG (µV)", row=lambda t, v: f"{t:.3f},{v:.2f}"):
    return "\n".join([heading, *(row(i / 125, v) for i, v in enumerate(EEG))]).lstrip() + "\n"


def clock(t, form):
    return (START + timedelta(seconds=t)).strftime(form)


def european(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.fixture
def write(tmp_path):
    def save(text, encoding="utf-8", name="case.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


FORMS = {
    "plain": table(),
    "european": european(table()),
    "tabs": table().replace(",", "\t").replace("\n", "\r\n"),
    "old mac": table().replace("\n", "\r"),
    "aligned": table("  Time (s)  EEG (uV)", lambda t, v: f"{t:9.3f} {v:9.2f}"),
    "savetxt": table("# time eeg", lambda t, v: f"{t:.18e} {v:.18e}"),
    "quoted commas": table('"T";"Eeg"', lambda t, v: european(f'"{t}","{v}"')).replace(";", ","),
    "titles": "Theatre 3\nAge,54\nDate,14.03.2024\n\n" + table(),
    "empty rows": table().replace("0\n", "0\n\n,\n"),
    "no heading": table(""),
    "unit row": table("Time,EEG\nms,mV", lambda t, v: f"{t * 1e3:.0f},{v / 1e3:.5f}"),
    "volts": table("TIME_MS,FP1 [V]", lambda t, v: f"{t * 1e3:.0f},{v / 1e6:.5e}"),
    "bare ms": table("time,eeg", lambda t, v: f"{t * 1e3:.0f},{v}"),
    "row numbers": table(",time,eeg", lambda t, v: f"{t * 125:.0f},{t},{v}"),
    "time last": table("ecg,eeg,seconds", lambda t, v: f"{v * 9},{v},{t}"),
    "unix": table("timestamp,eeg", lambda t, v: f"{1.7e9 + t:.3f},{v}"),
    "serial days": table("time,eeg", lambda t, v: f"{45365.5 + t / 86400:.10f},{v}"),
    "midnight": table(row=lambda t, v: f"{clock(t, '%H:%M:%S.%f')},{v}"),
    "whole seconds": table(row=lambda t, v: f"{clock(t + 0.4, '%I:%M:%S %p')},{v}"),
    "iso": table(row=lambda t, v: f"{clock(t, '%Y-%m-%dT%H:%M:%S.%f+01:00')},{v}"),
    "date apart": table("Date,Time,EEG", lambda t, v: f"{clock(t, '%d/%m/%Y,%H:%M:%S.%f')},{v}"),
    "minutes": table(row=lambda t, v: f"{clock(t, '%M:%S.%f')[:-5]},{v}"),
    "stated rate": table("Sampling rate: 125 Hz\nEEG", lambda t, v: f"{v}"),
    "one column": table("fs=125\nEEG", lambda t, v: european(f"{v}")),
    "footer": table() + "Mean,0.3\nEnd of export",
    "typographic minus": table().replace("-", "−"),
    "third channel": table("t,O1,O2,Fp1", lambda t, v: f"{t},1.5,2.5,{v}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(write, form):
    recording = read(write(FORMS[form]))
    assert recording.rate_hz == 125
    assert_allclose(recording.eeg, EEG, atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
def test_encodings(write, encoding):
    recording = read(write(table(), encoding))
    assert_array_equal(recording.eeg, EEG)
    assert not any("no unit" in notice for notice in recording.notices)


@pytest.mark.parametrize("block_chars", [100, 1 << 22])
def test_gaps_bis_and_events(write, monkeypatch, block_chars):
    monkeypatch.setattr(table_rows, "_BLOCK_CHARS", block_chars)
    lines = ["time,EEG,BIS,Event"]
    for i in [*range(250), *range(500, 1250)]:
        value = "" if 750 <= i < 875 else EEG[i]
        bis = {125: 80, 625: -1, 1000: 40}.get(i, "")
        event = '"Bolus,\n2 ml"' if i == 1000 else ""
        lines.append(f"{100 + i / 125},{value},{bis},{event}")
    recording = read(write("\n".join(lines)))
    assert recording.gaps == [(2, 4), (6, 7)]
    assert_array_equal(recording.eeg[875:], EEG[875:])
    held = recording.numerics["bis"].at(np.array([0.5, 1, 4, 5, 8]))
    assert_array_equal(held, [np.nan, 80, 80, np.nan, 40])
    assert [(event.time_s, event.text) for event in recording.events] == [(8, "Bolus, 2 ml")]


@pytest.mark.parametrize("missing", ["", '""', "NaN", "error"])
def test_missing_samples_keep_their_place_in_one_column(write, missing):
    text = table("eeg", lambda t, v: missing if 4 <= t < 5 else f"{v}")
    assert read(write(text), rate_hz=125).gaps == [(4, 5)]


def test_unclosed_quote_swallows_no_samples(write):
    text = table("t,eeg,note", lambda t, v: f"{t},{v}," + ('"cut' if t in (4, 6) else ""))
    assert_array_equal(read(write(text)).eeg, EEG)


@pytest.mark.parametrize("cut", [2, 3, 8])
def test_cut_off_line_is_dropped(write, cut):
    recording = read(write(table()[:-cut]))
    assert_array_equal(recording.eeg, EEG[:-1])
    assert any("cut off" in notice for notice in recording.notices)


@pytest.mark.parametrize(
    "text",
    [
        table("eeg", lambda t, v: f"{v}"),
        table("time,eeg", lambda t, v: f"{t * 125:.0f},{v}"),
        table(row=lambda t, v: f"{t % 6},{v}"),
    ],
    ids=["no time", "row count", "restart"],
)
def test_unknown_rate_is_asked_for(write, text):
    with pytest.raises(OptionNeededError, match="--rate"):
        read(write(text))
    assert_array_equal(read(write(text), rate_hz=128).eeg, EEG)


def test_refusals(write):
    with pytest.raises(InputError, match="past the limit"):
        read(write(table(row=lambda t, v: f"{t + 1e7 * (t > 5):.3f},{v}")))
    with pytest.raises(InputError, match="decimals"):
        read(write(table().replace(".", ",")))
    with pytest.raises(InputError, match="no valid BIS"):
        read(write("time,BIS\n5,-1\n10,-1\n"))


@example(rate_hz=200, decimals=2, gap=(200, 51))
@example(rate_hz=250, decimals=2, gap=(3109, 5879))
@given(
    rate_hz=st.sampled_from([100, 125, 128, 200, 250, 256, 400, 500, 512, 1000]),
    decimals=st.sampled_from([2, 3, 4, 9]),
    gap=st.tuples(st.integers(200, 5000), st.integers(50, 9000)),
)
def test_rounded_stamps_give_the_rate_and_the_gap(tmp_path_factory, rate_hz, decimals, gap):
    positions = np.arange(6000) + gap[1] * (np.arange(6000) >= gap[0])
    request = Request(tmp_path_factory.getbasetemp())
    grid = fit_grid((positions / rate_hz).round(decimals), None, request, [])
    assert grid.rate_hz == rate_hz
    assert np.count_nonzero(np.diff(grid.positions) > 1) == 1
    assert abs(grid.positions[-1] - positions[-1]) <= (decimals == 2)


@pytest.mark.parametrize("rate_hz", [100, 128, 250])
@pytest.mark.parametrize("share", [0.001, 0.1])
def test_single_lost_samples(tmp_path, rate_hz, share):
    positions = np.flatnonzero(np.random.default_rng(1).random(20_000) > share)
    grid = fit_grid((positions / rate_hz).round(3), None, Request(tmp_path), [])
    assert grid.rate_hz == rate_hz
    assert_array_equal(grid.positions, positions - positions[0])


@pytest.mark.parametrize("packet", [1, 10, 50])
def test_arrival_times_make_no_gaps(tmp_path, packet):
    rows = np.arange(20_000)
    delay_s = np.random.default_rng(2).uniform(0, 0.0035 * packet, len(rows))[rows // packet]
    times_s = rows // packet * packet / 250 + delay_s + rows % packet * 2e-5
    grid = fit_grid(times_s, None, Request(tmp_path), [])
    assert (grid.rate_hz, grid.positions) == (250, None)


@pytest.mark.parametrize(
    "text",
    [
        "time,score\n2,90\n4,70\n6,50\n",
        "2;90,0\n4;70,0\n6;50,0\n",
        "Time (ms)\tSQI\tBIS\n2000\t99\t90\n4000\t99\t70\n6000\t99\t50",
        "Clock,PSi\n23:59:57,90\n23:59:59,70\n00:00:01,50\n",
        "when,index\n15.03.2024 00:00:01,50\n14.03.2024 23:59:59,70\n14.03.2024 23:59:57,90\n",
    ],
    ids=range(5),
)
def test_reference_lines_up(write, text):
    path = write(table(row=lambda t, v: f"{clock(t, '%Y-%m-%d %H:%M:%S.%f')},{v}"))
    recording = read(path, reference=write(text, name="bis.txt"))
    assert recording.start == START
    held = recording.numerics["bis"].at(np.array([1.0, 2, 3, 4, 6]))
    assert_array_equal(held, [np.nan, 90, 90, 70, 50])


def test_reference_from_a_recording(write, tmp_path):
    np.savez(tmp_path / "other.npz", EEG=EEG, bis=[80, 60])
    score = read(write(table()), reference=tmp_path / "other.npz").numerics["bis"]
    assert_array_equal(score.at(np.array([5.0, 10])), [80, 60])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("t,bis\n900,50\n905,40\n", "overlap"), (table(), "0-100"), ("bis\n50\n40\n", "times")],
    ids=range(3),
)
def test_useless_reference(write, text, cause):
    with pytest.raises(InputError, match=rf"bis\.csv .*{cause}"):
        read(write(table()), reference=write(text, name="bis.csv"))


def test_sixteen_samples_a_row(write):
    lines = ["Ch\tTime\t" + "\t".join(f"ch[{i}]" for i in range(16))]
    for i, row in enumerate(EEG[:1248].reshape(-1, 16)):
        for name, values in (("ch1:", row), ("ch2:", -row)):
            lines.append("\t".join([name, clock(i / 7.8, "%H:%M:%S"), *map(str, values)]))
    recording = read(write("\r\n".join(lines)), channel="CH2")
    assert (recording.rate_hz, recording.channels) == (128, ("ch1", "ch2"))
    assert_array_equal(recording.eeg, -EEG[:1248])


def test_real_emergence_file(shared):
    path = shared / "emergence/propofol01.tsv"
    truth = np.loadtxt(path, skiprows=1, usecols=range(2, 18)).ravel()
    assert_array_equal(read(path).eeg, truth)


@pytest.mark.parametrize("heading", ["", "eeg\n"])
def test_long_gap_at_the_start(write, heading):
    text = heading + "nan\n" * 2500 + table("", lambda t, v: f"{v}")
    assert read(write(text), rate_hz=125).gaps == [(0, 20)]


def test_unit_beside_each_number(write):
    text = table("time,eeg", lambda t, v: f"{t * 1e3:.0f} ms,{v / 1e3:.5f} mV")
    assert_allclose(read(write(text)).eeg, EEG)


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("  ", ".")])
def test_one_channel_a_line(write, separator, decimal):
    lines = [separator.join(map(str, row)).replace(".", decimal) for row in (EEG, -EEG)]
    assert_array_equal(read(write("\n".join(lines)), rate_hz=125, channel="2").eeg, -EEG)


@pytest.mark.parametrize(
    "stamp", [lambda t: f"{t + 9995:g}", lambda t: "" if t % 1 else f"{t}"], ids=["%g", "sparse"]
)
def test_thin_stamps_make_no_gaps(write, stamp):
    recording = read(write(table("time,eeg", lambda t, v: f"{stamp(t)},{v}")))
    assert recording.rate_hz == 125
    assert_array_equal(recording.eeg, EEG)
