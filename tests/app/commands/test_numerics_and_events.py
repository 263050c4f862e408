import csv
import json

import numpy as np
import pytest

from depthscope.app.cli import main

TREND = (
    "Time,BIS,ART_MBP (mmHg),quality,{}\n"
    + "".join(f"2024-03-14T23:59:{s}+01:00,40,{s + 20},7,-0.005\n" for s in range(50, 60, 2))
    + "2024-03-15T00:00:00+01:00,40,80,7,-0.005\n"
)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def cases(tmp_path):
    (folder := tmp_path / "cases").mkdir()
    (folder / "a.csv").write_text(TREND.format('"=x,y"'))
    (folder / "b.csv").write_text(TREND.format("CVP"))
    (folder / "a_events.csv").write_text("Time,Event\n23:59:55,Propofol 20 mg\n23:59:99,Lost\n")
    return folder


def test_analyze_adds_numerics_and_the_clock_after_its_own_columns(cases, tmp_path, capsys):
    command = ["analyze", str(cases / "a.csv"), "-o", str(out := tmp_path / "out.csv")]
    assert main(command) == 0
    plain = rows_of(out)[-1]
    assert main([*command, "--numerics", "all", "--clock"]) == 0
    added = {"map": "80", "monitor_quality": "7", "'=x,y": "-0.005"}
    added["clock"] = "2024-03-15T00:00:00+01:00"
    assert list(rows_of(out)[-1].items()) == list((plain | added).items())
    assert main([*command, "--numerics", "ART_MBP,hr"]) == 0
    assert rows_of(out)[-1] == plain | {"map": "80", "hr": ""}
    assert main([*command, "--numerics", "pressure"]) == 1
    assert "its numerics are bis, map, quality" in capsys.readouterr().err


def test_a_folder_has_a_table_of_events_for_each_case(cases, tmp_path, capsys):
    out = tmp_path / "out"
    command = ["analyze", str(cases), "-o", str(out), "--numerics", "cvp", "--events"]
    assert main([*command, str(cases / "a_events.csv")]) == 1
    assert "only one recording" in capsys.readouterr().err
    assert main([*command, str(cases)]) == 0
    assert [rows_of(out / name)[0]["cvp"] for name in ("a.csv", "b.csv")] == ["", "-0.005"]
    assert "23:59:99" in capsys.readouterr().err
    (cases / "a_events.csv").write_text("Time,Event\n23:59:55,Propofol 20 mg\n")
    assert main([*command, str(cases)]) == 0
    told = capsys.readouterr().err
    assert "23:59:99" not in told
    assert told.count("from an earlier run") == 1


def test_the_table_of_events_is_never_written_over(cases):
    before = (table := cases / "a_events.csv").read_bytes()
    assert main(["analyze", str(cases / "a.csv"), "--events", str(table), "-o", str(table)]) == 1
    assert table.read_bytes() == before


def test_info_tells_meanings_units_and_leads(cases, tmp_path, capsys):
    assert main(["info", str(cases / "a.csv"), "--json", "--events", str(cases)]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert [(e["time_s"], e["kind"], e["origin"]) for e in facts["events"]] == [(5, "drug", "file")]
    assert facts["numerics"]["map"]["unit"] == "mmHg"
    np.save(path := tmp_path / "two.npy", np.random.default_rng(0).normal(0, 20, (2, 1280)))
    command = ["info", str(path), "--rate", "128", "--events", str(cases / "a_events.csv")]
    assert main(command) == 1
    assert "--start" in capsys.readouterr().err
    assert main([*command, "--start", "23:59:52"]) == 0
    shown = capsys.readouterr().out
    assert "3.000 s  Propofol 20 mg" in shown
    assert "More leads EEG 2" in shown


@pytest.mark.parametrize("heading", ["Hospital number", "NHS No", "Surgery date", "Date"])
def test_a_column_that_identifies_leaves_only_when_asked(tmp_path, capsys, heading):
    eeg = np.random.default_rng(0).normal(0, 20, 1500)
    rows = (f"{i / 125},{uv:.1f},{60 + i // 125},20240314\n" for i, uv in enumerate(eeg))
    (path := tmp_path / "a.csv").write_text(f"time_s,eeg_uv,hr,{heading}\n{''.join(rows)}")
    assert main(["analyze", str(path), "--numerics", "all"]) == 0
    assert capsys.readouterr().out.splitlines()[0].endswith(",bis,hr")
    for flags in ([], ["--keep-identity"]):
        assert main(["convert", str(path), str(out := tmp_path / "b.csv"), *flags]) == 0
        assert ("20240314" in out.read_text()) == bool(flags)
