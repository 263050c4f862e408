"""MATLAB and NumPy files, and the steps that all formats share."""

import io
import subprocess
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from depthscope.processing.errors import InputError, OptionNeededError
from depthscope.processing.formats import read

EEG = np.random.default_rng(0).normal(0, 20, 6250)
BIS = np.array([97, 90, -1, 60, 50, 45, 44, 43, 42, 41.0])


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if isinstance(value, list):
                file[name] = np.array([[ord(c) for c in line] for line in value], "u2").T
                file[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                file.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez_compressed(file, **variables)


@pytest.fixture(params=[save_v73, savemat, save_npz])
def saved(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "case.mat", variables)
        return tmp_path / "case.mat"

    return save


@pytest.fixture
def npy(tmp_path):
    def save(array):
        np.save(tmp_path / "case.npy", array)
        return tmp_path / "case.npy"

    return save


def test_ntuh_layout_needs_no_option(saved):
    recording = read(saved(EEG=EEG, bis=BIS))
    assert recording.rate_hz == 125
    assert_array_equal(recording.eeg, EEG)
    held = recording.numerics["bis"].at(np.array([4.0, 5, 9, 10, 15, 54, 55]))
    assert_array_equal(held, [np.nan, 97, 97, 90, np.nan, 41, np.nan])
    assert "125 Hz" in recording.notices[0]


def test_other_ratio_asks_for_the_rate(saved):
    path = saved(EEG=EEG, bis=BIS[:5])
    with pytest.raises(OptionNeededError, match="--rate") as caught:
        read(path)
    assert caught.value.option == "rate_hz"
    assert_array_equal(read(path, rate_hz=250).numerics["bis"].times_s, [5, 10, 15, 20, 25])


@pytest.mark.parametrize("turn", [np.array, np.transpose, np.asfortranarray])
def test_channels_by_name_and_difference(saved, turn):
    data = turn([EEG * 3, EEG * 2, EEG * 5])
    path = saved(data=data, Fs=250.0, labels=["ECG", "Oz ", "Fp2"])
    recording = read(path)
    assert (recording.rate_hz, recording.channel) == (250, "Fp2")
    assert_array_equal(recording.eeg, EEG * 5)
    assert any("Chose Fp2" in notice for notice in recording.notices)
    assert_array_equal(read(path, channel="oz").eeg, EEG * 2)
    assert_allclose(read(path, channel="FP2 - oz").eeg, EEG * 3)
    with pytest.raises(OptionNeededError, match="ECG, Oz, Fp2"):
        read(path, channel="Cz")


def test_time_vector_gives_rate_and_gaps(saved):
    times_s = np.arange(6250) / 200 + 3 * (np.arange(6250) >= 1000)
    recording = read(saved(t=times_s, eeg=EEG))
    assert (recording.rate_hz, recording.gaps) == (200, [(5, 8)])


def test_matlab_structure(tmp_path):
    savemat(tmp_path / "a.mat", {"EEG": {"data": EEG / 1e3, "srate": 500, "unit": "mV"}})
    recording = read(tmp_path / "a.mat")
    assert recording.rate_hz == 500
    assert_allclose(recording.eeg, EEG)


def test_counts_inside_the_ntuh_layout(saved):
    path = saved(EEG=np.rint(EEG / 0.061 + 2047).clip(0, 4095), bis=BIS)
    assert "converter counts" in read(path).scale_problem
    mended = read(path, scale=0.061)
    assert mended.scale_problem is None
    assert mended.eeg.std() == pytest.approx(20, rel=0.03)


@pytest.mark.parametrize(
    ("samples", "cure", "options"),
    [
        (EEG / 1e6, "--unit V", {"unit": "V"}),
        (EEG / 1e6 + 0.04, "--unit V", {"unit": "v"}),
        (EEG / 1e3, "--unit mV", {"unit": "mV"}),
        ((EEG / 0.05).astype("i2"), "--scale", {"scale": 0.05}),
        ((EEG + 32768).astype("u2"), "--scale", {"scale": 1}),
        (EEG * 1e3, "--scale", {"scale": 1e-3}),
    ],
)
def test_wrong_scale_names_its_cure(npy, samples, cure, options):
    assert cure in read(npy(samples), rate_hz=125).scale_problem
    assert read(npy(samples), rate_hz=125, **options).scale_problem is None


@pytest.mark.parametrize(
    "samples",
    [
        EEG + 45_000 + np.linspace(0, 30_000, len(EEG)),
        np.rint(EEG + 45_000),
        np.rint(EEG),
        EEG / 40,
        EEG + 3000 * np.sin(2 * np.pi * 50 / 125 * np.arange(len(EEG))),
        np.zeros(5000),
        np.full(5000, 2047),
        0.05 * (EEG > 0),
        np.concatenate([np.zeros(90_000), EEG]),
    ],
)
def test_true_microvolts_pass(npy, samples):
    assert read(npy(samples), rate_hz=125).scale_problem is None


def test_infinite_values_become_gaps(npy):
    samples = EEG.copy()
    samples[125:250] = np.inf
    assert read(npy(samples), rate_hz=125).gaps == [(1, 2)]


@pytest.mark.parametrize(
    "options", [{"rate_hz": 10}, {"rate_hz": np.nan}, {"unit": "kg"}, {"scale": 0}]
)
def test_impossible_options(npy, options):
    with pytest.raises(InputError, match="must be"):
        read(npy(EEG), **{"rate_hz": 125, **options})


@pytest.mark.parametrize("array", [EEG, np.column_stack([EEG, -EEG]), np.array([EEG, -EEG])])
def test_cut_off_npy_opens_as_far_as_it_goes(npy, array):
    path = npy(array)
    path.write_bytes(path.read_bytes()[:20_003])
    recording = read(path, rate_hz=125)
    assert len(recording.eeg) > 1200
    assert_array_equal(recording.eeg, EEG[: len(recording.eeg)])
    assert "cut off" in recording.notices[0]


@pytest.mark.parametrize("keep", [20, 130, 600])
def test_cut_off_container_is_refused(saved, keep):
    path = saved(EEG=EEG, bis=BIS)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match=r"case\.mat is"):
        read(path)


def test_pickles_are_never_loaded(npy):
    with pytest.raises(InputError, match="pickled"):
        read(npy(np.array([{"eeg": 1}])), rate_hz=125)


def test_lying_headers_fill_no_memory(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "a.npy").write_bytes(header.getvalue() + bytes(800))
    with zipfile.ZipFile(tmp_path / "b.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "eeg.npy")
    with h5py.File(tmp_path / "c.mat", "w") as file:
        file.create_dataset("EEG", (1, 90_000_000), "f8", chunks=True)
    savemat(tmp_path / "d.mat", {"EEG": EEG})
    honest = (tmp_path / "d.mat").read_bytes()
    lie = honest.replace(np.int32(len(EEG)).tobytes(), np.int32(90_000_000).tobytes(), 1)
    (tmp_path / "d.mat").write_bytes(lie)
    tracemalloc.start()
    try:
        for path in tmp_path.iterdir():
            with pytest.raises(InputError, match="claims"):
                read(path, rate_hz=125)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n\r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "is a picture"),
        (b"%PDF-1.7\n1 0 obj", "is a PDF"),
        (b"Dear all,\nthe list starts at 8, in room 12.\nThanks\n", "no table"),
        (b"time,eeg\n", "no table"),
        (np.random.default_rng(1).bytes(5000), "unknown kind"),
    ],
    ids=range(8),
)
def test_wrong_file_gets_one_sentence(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "x.mat").write_bytes(content)
    with pytest.raises(InputError, match=rf"x\.mat .*{cause}.*\.$"):
        read(tmp_path / "x.mat")


def test_folder(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


def test_libraries_load_only_when_needed(npy):
    code = (
        "import sys; from depthscope.processing.formats import read; "
        "read(sys.argv[1], rate_hz=125); print({'h5py', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, npy(EEG)]).strip() == b"set()"


def test_real_recordings_are_microvolts(shared, npy):
    paths = [*shared.glob("ntuh/*.mat"), *shared.glob("suppression/*.npy")]
    assert len(paths) > 2
    for path in paths:
        recording = read(path, rate_hz=128 if path.suffix == ".npy" else None)
        assert recording.scale_problem is None, path
        assert "--unit mV" in read(npy(recording.eeg / 1e3), rate_hz=125).scale_problem, path
    suppressed = np.load(shared / "suppression/deep.npy")[1400 * 128 : 2500 * 128]
    assert read(npy(suppressed), rate_hz=128).scale_problem is None
