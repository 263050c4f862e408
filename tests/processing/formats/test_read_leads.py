import numpy as np
import pytest

from depthscope.processing import read
from depthscope.processing.formats import amplitude

NAMES = ["ECG", "O1", "F8", "F7", "Chin", "Fp1", "Fp2"]
SIGNALS = dict(zip(NAMES, np.random.default_rng(0).normal(0, 20, (7, 1280)), strict=True))


def saved(tmp_path, **changed):
    signals = SIGNALS | changed
    np.savez(path := tmp_path / "a.npz", eeg=[*signals.values()], labels=[*signals], fs=128)
    return path


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, []),
        ({"leads": 2}, ["Fp2"]),
        ({"leads": 9}, ["Fp2", "F7", "F8"]),
        ({"leads": 4, "channel": "F7"}, ["F8", "Fp1", "Fp2"]),
        ({"leads": 4, "channel": "Fp1-F7"}, ["Fp2-F8"]),
        ({"leads": 4, "channel": "Fp1-Fp2"}, []),
        ({"leads": 4, "channel": "Fp1-O1"}, []),
    ],
)
def test_the_other_side_comes_first(tmp_path, options, names):
    leads = read(saved(tmp_path), **options).other_leads
    assert [lead.name for lead in leads] == names
    for lead in leads:
        first, _, second = lead.name.partition("-")
        np.testing.assert_equal(lead.eeg, SIGNALS[first] - SIGNALS.get(second, 0))


@pytest.mark.parametrize(
    "bad",
    [
        np.zeros(1280),
        np.full(1280, np.nan),
        np.arange(1280) % 256,
        SIGNALS["Fp1"],
        SIGNALS["F7"] * 1e4,
    ],
)
def test_what_is_no_eeg_is_passed_over(tmp_path, bad):
    leads = read(saved(tmp_path, Fp2=bad), leads=4).other_leads
    assert [lead.name for lead in leads] == ["F7", "F8", "O1"]


def test_a_further_lead_that_cannot_be_loaded_does_not_stop_the_first(tmp_path, monkeypatch):
    def failing(channel, *rest, sound=amplitude.to_microvolts):
        if channel.name == "Fp2":
            raise MemoryError
        return sound(channel, *rest)

    monkeypatch.setattr(amplitude, "to_microvolts", failing)
    recording = read(saved(tmp_path), leads=2)
    assert (recording.channel, recording.other_leads[0].name) == ("Fp1", "F7")
    assert recording.notices[-1].startswith("Fp2 is no further lead")
