import csv
import io
import subprocess
import sys

import numpy as np
import pytest
from signals import asleep

from depthscope.app.cli import main
from depthscope.processing import analyze, read


@pytest.fixture
def case(tmp_path):
    np.save(tmp_path / "case.npy", asleep(45))
    return tmp_path / "case.npy"


def test_analyze_prints_what_the_python_interface_gives(case, capsys):
    assert main(["analyze", str(case), "--rate", "125", "--indices", "sampen"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    expected = analyze(read(case, rate_hz=125), ["sampen"])
    assert list(rows[0]) == list(expected)
    assert [row["time_s"] for row in rows] == [str(second) for second in range(1, 46)]
    assert rows[0]["sampen"] == rows[-1]["bis"] == ""
    assert float(rows[-1]["sampen"]) == pytest.approx(expected["sampen"][-1], abs=1e-4)


def test_the_default_columns(case, capsys):
    assert main(["analyze", str(case), "--rate", "125"]) == 0
    heading = capsys.readouterr().out.splitlines()[0]
    assert heading == "time_s,depth,depth_low,depth_high,quality,suppression_ratio,sef95,bis"


@pytest.mark.parametrize("command", ["analyze", "evaluate"])
@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"[1]", b'{"format": "depthscope-weights", "version": 1, "index": "depth"}'],
)
def test_damaged_weights_get_one_sentence(case, tmp_path, capsys, command, content):
    (tmp_path / "mine.json").write_bytes(content)
    assert main([command, str(case), "--rate", "125", "--weights", f"{tmp_path}/mine.json"]) == 1
    output = capsys.readouterr()
    assert output.out == ""
    assert output.err.count("\n") == 1
    assert "mine.json" in output.err


def test_a_bad_file_among_several_does_not_stop_the_rest(case, tmp_path, capsys):
    twin = tmp_path / "other" / "case.npy"
    twin.parent.mkdir()
    np.save(twin, asleep(10))
    files = [str(case), str(tmp_path / "absent.npy"), str(twin)]
    assert main(["analyze", *files, "--rate", "125", "-o", str(tmp_path / "out")]) == 1
    assert "absent.npy" in capsys.readouterr().err
    lines = {path.name: path.read_text().count("\n") for path in (tmp_path / "out").glob("*.csv")}
    assert lines == {"case.csv": 46, "case-2.csv": 11}


def test_the_input_is_never_written_over(case, capsys):
    before = case.read_bytes()
    assert main(["analyze", str(case), "--rate", "125", "-o", str(case)]) == 1
    assert "is an input" in capsys.readouterr().err
    assert case.read_bytes() == before


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7\n\x00\x01\x02", b"\x93NUMPY\x01"])
def test_a_bad_file_gets_one_sentence(tmp_path, capsys, content):
    (tmp_path / "bad.mat").write_bytes(content)
    assert main(["analyze", str(tmp_path / "bad.mat")]) == 1
    output = capsys.readouterr()
    assert output.out == ""
    assert output.err.count("\n") == 1
    assert "bad.mat" in output.err


@pytest.mark.parametrize(
    "words",
    [
        ["analyze"],
        ["analyze", "a", "b"],
        ["analyze", "a", "--indices", "bogus"],
        ["analyze", "a", "--rate", "nan"],
        ["analyse", "a"],
        ["evaluate"],
        ["evaluate", "a", "--leave-one-out", "--weights", "w"],
        ["fit", "depth", "a"],
        ["fit", "sef95", "a", "-o", "w"],
        ["--size", "big"],
        ["--speed", "0"],
    ],
)
def test_wrong_usage_exits_with_2(words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == 2


def test_analyze_loads_no_qt(case):
    program = (
        "import sys; from depthscope.app.cli import main;"
        f"status = main(['analyze', {str(case)!r}, '--rate', '125']);"
        "sys.exit(status or 'PySide6' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0
