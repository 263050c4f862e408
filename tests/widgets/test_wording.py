import pickle

import numpy as np
import pytest

from depthscope.processing import InputError, read
from depthscope.processing.batch import plain
from depthscope.processing.errors import Code, prefixed
from depthscope.processing.live.leads import ScaleWatch
from depthscope.widgets.wording import CONNECT, NOT_OPEN, in_window_terms, without_flag_advice

EEG = np.random.default_rng(0).normal(0, 20, (2, 1250))


def said_of(path, **options):
    try:
        opened = read(path, **options)
    except InputError as error:
        return [error.message]
    return [each for each in (opened.scale_problem, *opened.notices) if each]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rate_hz": 1},
        {"rate_hz": 125},
        {"rate_hz": 125, "channel": "x"},
        {"unit": "A"},
        {"unit": "V", "scale": 2},
        {"scale": -1},
        {"start": "noon"},
    ],
)
@pytest.mark.parametrize("gain", [1e-6, 1, 1e5])
def test_no_flag_reaches_the_window_or_paper_even_by_way_of_a_worker(tmp_path, options, gain):
    np.save(path := tmp_path / "a.npy", EEG * gain)
    said = [prefixed("a.npy: ", each) for each in said_of(path, **options)]
    assert "--" in " ".join(said)
    for sent in (said, pickle.loads(pickle.dumps(said)), plain.decode(plain.encode(said))):
        assert sent == said
        for word in (in_window_terms, without_flag_advice):
            assert all(each.startswith("a.npy: ") and "--" not in each for each in map(word, sent))


def test_advice_names_the_place_that_does_the_work(tmp_path):
    np.save(path := tmp_path / "--rate.npy", EEG[0])
    (needed,) = said_of(path)
    finding = "--rate.npy does not give its sampling rate"
    assert in_window_terms(needed, "") == f"{finding}; enter it under “Sampling rate”."
    assert in_window_terms(needed, NOT_OPEN) == f"{finding}; enter it when you open the file."
    assert without_flag_advice(needed) == f"{finding}."
    assert in_window_terms(str(needed)) == without_flag_advice(str(needed)) == needed

    watch = ScaleWatch(125, None)
    watch.add(EEG[0] / 1000)
    assert watch.problem.endswith("if so, give --scale 1000.")
    assert in_window_terms(watch.problem, CONNECT).endswith(
        "if so, enter 1000 under File → Connect a monitor → Scale."
    )


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (None, Code.NOT_FOUND),
        (b"", Code.EMPTY),
        (b"%PDF-1.4", Code.UNKNOWN_FORMAT),
        (b"0       X X X X".ljust(200), Code.CUT_OFF),
        (b"\x93NUMPY\x01\x00\xff", Code.DAMAGED),
        (b"1.5\n2.5\n0.5\n", Code.RATE_UNKNOWN),
    ],
)
def test_a_fault_keeps_its_code_and_path_when_pickled(tmp_path, content, code):
    path = tmp_path / "file"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError) as raised:
        read(path)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.fields["path"], type(error)) == (code, path, raised.type)
