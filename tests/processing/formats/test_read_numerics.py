import struct

import numpy as np
import pytest
from scipy.io import savemat

from depthscope.processing import InputError, read
from depthscope.processing.events import EventKind, EventOrigin
from depthscope.processing.recording import Patient

EEG = np.random.default_rng(0).normal(0, 20, 128 * 60).round(2)


def table(path, columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    return path


def at(recording, name, *times_s):
    return recording.numerics[name].at(np.array(times_s, float)).tolist()


@pytest.mark.parametrize(
    ("heading", "value", "name", "kept", "unit"),
    [
        ("Solar8000/HR", 61, "hr", 61, "/min"),
        ("Heart rate 1/min", 61, "hr", 61, "/min"),
        ("Pulse", 61, "hr", 61, "/min"),
        ("ART_MBP (mmHg)", 71, "map", 71, "mmHg"),
        ("MAP (kPa)", 10, "map", 75.006, "mmHg"),
        ("ABP_S", 120, "sbp", 120, "mmHg"),
        ("NOM_PRESS_BLD_NONINV_DIA", 60, "dbp", 60, "mmHg"),
        ("SpO₂ [%]", 98, "spo2", 98, "%"),
        ("etco2_mmHg", 35, "etco2", 35, "mmHg"),
        ("EtCO2", 4.8, "etco2", 36.003, "mmHg"),
        ("EtSEV (%)", 1.9, "et_agent", 1.9, "%"),
        ("Et sevoflurane (%)", 1.9, "et_agent", 1.9, "%"),
        ("Primus/MAC", 0.8, "mac", 0.8, ""),
        ("BIS R", 44, "bis_right", 44, ""),
        ("EMG", 30, "emg", 30, "dB"),
        ("EEG_Entropy", 40, "se", 40, ""),
        ("ST II (mV)", -0.12, "st ii", -0.12, "mV"),
        ("CVP (mmHg)", -1, "cvp", -1, "mmHg"),
        ("MAP (cmH2O)", 9, "map (cmh2o)", 9, "cmH2O"),
        ("Remifentanil ug/kg/min", 0.005, "remifentanil", 0.005, "ug/kg/min"),
        ("Suppression time (s)", 3, "suppression time", 3, "s"),
        ("Orchestra/PPF20_CE", 3.1, "orchestra/ppf20_ce", 3.1, ""),
    ],
)
def test_a_trend_keeps_each_number_with_unit_and_sign(tmp_path, heading, value, name, kept, unit):
    columns = {"": range(20), "Time (s)": range(0, 200, 10), heading: [value] * 20}
    columns |= {"BIS": [40, 41] * 10, "Row": range(1, 21), "Time (ms)": range(0, 200_000, 10_000)}
    recording = read(table(tmp_path / "a.csv", columns))
    assert set(recording.numerics) == {"bis", name}
    assert (at(recording, name, 55), recording.numerics[name].unit) == ([kept], unit)


def test_the_line_goes_before_the_cuff_unless_it_is_hardly_used(tmp_path):
    times_s = range(0, 1800, 10)
    cuff = [80 + t // 300 if t in (0, 300, 450, 750, 1080, 1380) else "" for t in times_s]
    columns = {"Time (s)": times_s, "NIBP_MBP": cuff, "ART_MBP": [70] * 179 + [-1]}
    recording = read(table(tmp_path / "a.csv", columns))
    np.testing.assert_equal(at(recording, "map", 100, 1790), [70, np.nan])
    assert at(recording, "nibp_mbp", 299, 1079, 1080) == [80, 82, 83]
    recording = read(table(tmp_path / "a.csv", columns | {"ART_MBP": [3] * 170 + [70] * 10}))
    assert at(recording, "map", 299) + at(recording, "art_mbp", 1750) == [80, 70]


def test_a_pressure_as_people_write_it(tmp_path):
    columns = {"Time": ["09:00", "09:05", "09:10"], "BP": ["120/80 (93)", "100/60 (73)", "95/50"]}
    recording = read(table(tmp_path / "a.csv", columns))
    assert [at(recording, name, 400)[0] for name in ("sbp", "dbp", "map")] == [100, 60, 73]
    assert recording.clock_at(60).isoformat() == "09:01:00"


def test_beside_eeg_slow_columns_are_numerics_and_waves_stay_channels(tmp_path):
    seconds = np.arange(len(EEG)) // 128
    columns = {"time": np.arange(len(EEG)) / 128, "Patient ID": [4711] * len(EEG)}
    columns |= {"Fp1": EEG, "Fp2": 0 * EEG, "EMG": -EEG, "ART (mmHg)": 80 + EEG, "HR": 60 + seconds}
    columns |= {"Base excess": -2.5 - seconds, "Age": [62] * len(EEG)}
    columns["Temp (°C)"] = [36.5 if i % 1280 == 640 else "" for i in range(len(EEG))]
    recording = read(table(tmp_path / "a.csv", columns))
    assert recording.channels == ("Fp1", "Fp2", "EMG", "ART")
    found = {name: at(recording, name, 6)[0] for name in recording.numerics}
    assert found == {"hr": 66, "base excess": -8.5, "temp": 36.5}
    assert recording.patient == Patient("4711", 62)


def test_a_reference_brings_its_other_numbers_and_a_heart_rate_is_no_score(tmp_path):
    np.savez(eeg := tmp_path / "a.npz", eeg=EEG, fs=128, hr=np.full(60, 50))
    columns = {"Time (s)": range(60), "HR": [70] * 60, "CVP (mmHg)": [-2] * 60}
    with pytest.raises(InputError, match="no single column"):
        read(eeg, reference=table(tmp_path / "r.csv", columns))
    recording = read(eeg, reference=table(tmp_path / "r.csv", columns | {"NI": [45, 47] * 30}))
    found = {name: at(recording, name, 30)[0] for name in recording.numerics}
    assert found == {"bis": 45, "hr": 70, "cvp": -2, "hr of recording": 50}
    assert recording.numerics["cvp"].unit == "mmHg"


def test_matlab_variables(tmp_path):
    held = {"eeg": EEG, "fs": 128, "MAP": np.full(12, 70), "st": np.full(12, -0.5), "b": np.ones(5)}
    held |= {"lactate": [1.0, 2.0, 3.0], "lactate_time": [0, 20, 50], "age": 71, "subject": "A7"}
    savemat(path := tmp_path / "a.mat", held)
    recording = read(path)
    found = {name: at(recording, name, 25)[0] for name in recording.numerics}
    assert found == {"map": 70, "st": -0.5, "lactate": 2}
    assert (recording.channels, recording.patient) == (("eeg",), Patient("A7", 71))
    assert "Left out b, whose times are unknown." in recording.notices


def test_vital_tracks(tmp_path):
    def packet(kind, data):
        return struct.pack("<BI", kind, len(data)) + data

    def string(text):
        return struct.pack("<I", len(text.encode())) + text.encode()

    devices = ["Solar8000", "Primus", "Orchestra", "Vigilance", "BIS"]
    body = b"VITA" + struct.pack("<IHh8x", 3, 10, -540)
    for key, name in enumerate(devices, 1):
        body += packet(9, struct.pack("<I", key) + string(name) * 2)
    tracks = {
        "Solar8000/PLETH_HR": ("/min", 59),
        "Solar8000/HR": ("/min", 61),
        "Solar8000/ST_V5": ("mm", -0.3),
        "Primus/EXP_DES": ("kPa", 0),
        "Primus/EXP_SEVO": ("kPa", 2.0265),
        "Orchestra/PPF20_RATE": ("mL/hr", 0.00005),
        "Vigilance/SQI": ("", 1),
        "BIS/BIS": ("", 44),
    }
    for key, (title, (unit, value)) in enumerate(tracks.items(), 1):
        device, name = title.split("/")
        details = struct.pack("<12xfddBI", 0, 1, 0, 0, devices.index(device) + 1)
        body += packet(0, struct.pack("<HBB", key, 2, 1) + string(name) + string(unit) + details)
        for second in range(10):
            body += packet(1, struct.pack("<HdHf", 10, 1.7e9 + second, key, value))
    body += packet(0, struct.pack("<HBB", 99, 5, 0) + string("EVENT"))
    body += packet(1, struct.pack("<HdH4x", 10, 1.7e9 + 2, 99) + string("Incision"))
    (path := tmp_path / "a.vital").write_bytes(body)
    recording = read(path)
    assert {name: (each.values[0], each.unit) for name, each in recording.numerics.items()} == {
        "hr": (61, "/min"),
        "et_agent": (2, "%"),
        "bis": (44, ""),
        "st_v5": (-0.3, "mm"),
        "ppf20_rate": (0.00005, "mL/hr"),
        "vigilance/sqi": (1, ""),
        "pleth_hr": (59, "/min"),
        "exp_des": (0, "%"),
    }
    assert recording.clock_at(0).isoformat() == "2023-11-15T07:13:20+09:00"
    assert [(e.kind, e.origin) for e in recording.events] == [
        (EventKind.MILESTONE, EventOrigin.FILE)
    ]


def test_slow_signals_of_a_foreign_edf(tmp_path):
    signals = [("Fp1", "uV", 128), ("HR", "uV", 1), ("ABP mean", "kPa", 1), ("CVP", "mmHg", 1)]
    head = f"{'0':8}{'X':80}{'X':80}14.03.2409.00.00{1280:<8}{'':44}{10:<8}{1:<8}{4:<4}"
    labels, units, counts = zip(*signals, strict=True)
    limits = [[-32768] * 4, [32767] * 4] * 2
    fields = [labels, [""] * 4, units, *limits, [""] * 4, counts, [""] * 4]
    for cells, width in zip(fields, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        head += "".join(f"{cell:<{width}}" for cell in cells)
    second = np.array([*EEG[:128], 70, 10, -3], "<i2").tobytes()
    (path := tmp_path / "a.edf").write_bytes(head.encode() + second * 10)
    found = {name: (each.values[0], each.unit) for name, each in read(path).numerics.items()}
    assert found == {"hr": (70, "/min"), "map": (75.006, "mmHg"), "cvp": (-3, "mmHg")}


def test_a_bis_export_gives_all_it_measures_its_case_its_alarms_and_both_sides(tmp_path):
    lines = ["S_HDR3|Ch 1||||Ch 3|||", "Time|DB13U01|SR12|TOTPOW08|BISBIT00|DB13U01|SR12|BURST|"]
    lines += [f"05/30/2022 19:12:{s:02}|40|1|60.5|20e2|45|7|-3276.8|" for s in range(15)]
    (tmp_path / "L1.spa").write_text("\n".join(lines) + "\n")
    (tmp_path / "L1.m_a").write_text("05/30/2022 19:12:00 > Case ID: Xy12\n")
    (tmp_path / "L1.e_a").write_text("05/30/2022 19:12:05  >  ALARM  Incision noise (ID 1)\n")
    (tmp_path / "L1.r4a").write_bytes((20 * EEG - 3234).astype("<i2").tobytes())
    recording = read(tmp_path, leads=4)
    found = {name: each.values[0] for name, each in recording.numerics.items()}
    assert found == {"bis": 40, "sr": 1, "bis_right": 45, "totpow": 60.5, "sr_right": 7}
    assert [lead.name for lead in recording.other_leads] == ["EEG 3", "EEG 2", "EEG 4"]
    (alarm,) = recording.events
    assert (alarm.kind, alarm.origin) == (EventKind.TECHNICAL, EventOrigin.DEVICE)
    assert recording.patient.label == "Xy12"


def test_the_real_cohort_has_its_pressure_and_agent(shared):
    path = shared / "cohort" / "case40.csv"
    truth, numerics = np.genfromtxt(path, delimiter=",", skip_header=1), read(path).numerics
    for column, name in enumerate(["bis", "map", "mac", "et_agent"], 1):
        np.testing.assert_equal(numerics[name].at(truth[:, 0]), truth[:, column])
