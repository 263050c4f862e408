"""Which side of the head a lead's name tells of."""

import pytest

from depthscope.processing.record.sides import left_and_right, side_of


@pytest.mark.parametrize(
    ("side", "names"),
    [
        ("left", ["Fp1", "EEG FP1-REF", "Fp1-F7", "Fp1-A2", "Fpz-F7", "EEG Left", "eeg_l", "T3"]),
        ("right", ["Fp2", "EEGFp2", "Fp2 - Cz", "AF8", "TP10", "right frontal", "EEG (R)"]),
        (None, ["", "EEG", "EEG 1", "Channel 2", "Fpz", "Fp1-Fp2", "C0", "C27", "Left-Right"]),
    ],
)
def test_sides(side, names):
    assert [side_of(name) for name in names] == [side] * len(names)


def test_the_first_lead_is_paired_with_its_mirror_image():
    assert left_and_right(["Fp2", "F7", "Fp1"]) == (2, 0)
    assert left_and_right(["Fp1", "F7", "F8"]) == (0, 2)
    assert left_and_right(["Fpz", "F7", "F8"]) is None
