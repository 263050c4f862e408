import numpy as np
import pytest
from signals import asleep, tone

from depthscope.processing.dsp.nonlocal_means import REACH, VARIANTS, nonlocal_means
from depthscope.processing.errors import InputError


def by_definition(x, p, m, bandwidth, variant):
    """Equations 4.1 and 4.2, and the rules of section 4.2, one pair of samples at a time."""
    h = bandwidth * np.abs(x - x.mean()).mean()
    v = np.pad(x, 2 * p, "reflect")
    out = []
    for s in range(2 * p, 2 * p + len(x)):
        near = range(max(2 * p, s - m), min(2 * p + len(x), s + m + 1))
        weights = []
        for t in near:
            steps = [(v[i] - v[i - p], v[i + p] - v[i]) for i in (s, t)]
            offsets = np.arange(-p, p + 1)
            for sign in (1, -1) if variant == "masp" else ():
                if all(0 < sign * a < sign * b for a, b in steps):
                    offsets += p
                if all(0 < sign * b < sign * a for a, b in steps):
                    offsets -= p
            valid = variant != "stp" or (np.sign(steps[0]) == np.sign(steps[1])).all()
            distance = np.mean((v[s + offsets] - v[t + offsets]) ** 2)
            weights.append(valid * np.exp(-distance / (2 * h**2)))
        out.append(np.average(v[near], weights=weights))
    return np.array(out)


@pytest.mark.parametrize(("size", "patch", "search"), [(90, 4, 20), (7, 5, 30), (30, 0, 6)])
@pytest.mark.parametrize("variant", ["plain", "stp", "masp"])
def test_it_follows_the_definition_ties_included(variant, size, patch, search):
    x = np.round(np.random.default_rng(size).normal(size=size).cumsum() * 2) + 100
    found = nonlocal_means(x, patch=patch, search=search, bandwidth=0.5, variant=variant)
    np.testing.assert_allclose(found, by_definition(x, patch, search, 0.5, variant), atol=1e-4)


def test_mix_is_the_mean_of_plain_and_masp():
    x = asleep(8)
    plain, masp, mix = (nonlocal_means(x, bandwidth=1, variant=v) for v in ("plain", "masp", "mix"))
    assert np.abs(plain - masp).max() > 0.1
    np.testing.assert_allclose(mix, (plain + masp) / 2, atol=1e-4)


@pytest.mark.parametrize(("variant", "left"), [("plain", 0.3), ("stp", 0.75), ("masp", 0.4)])
def test_white_noise_on_a_tone_goes(variant, left):
    noise = np.random.default_rng(0).normal(0, 0.1, 2500)
    clean = tone(7, 20, amplitude=1)
    assert np.std(nonlocal_means(clean + noise, variant=variant) - clean) < noise.std() * left


@pytest.mark.parametrize("part", [slice(-125, None), slice(3), slice(650, 800), slice(9, 2)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_part_equals_that_part_of_the_whole(variant, part):
    x = asleep(20)
    x[700:720] = np.inf
    whole = nonlocal_means(x, variant=variant)
    np.testing.assert_array_equal(np.isnan(whole), np.isinf(x))
    np.testing.assert_allclose(
        nonlocal_means(x, variant=variant, part=part), whole[part], atol=1e-4
    )


def test_nothing_beyond_the_reach_counts_but_through_the_bandwidth():
    x = asleep(20)

    def last(kept):
        turned = np.r_[x[:-kept][::-1], x[-kept:]]
        return nonlocal_means(turned, bandwidth=2, part=slice(-1, None))[0]

    whole = nonlocal_means(x, bandwidth=2)[-1]
    assert last(REACH + 1) == pytest.approx(whole, abs=1e-4)
    assert last(REACH - 200) != pytest.approx(whole, abs=1e-4)


@pytest.mark.parametrize("x", [[], [3.0], [7.3] * 300, [np.nan] * 5])
def test_flat_and_missing_input_come_back_as_they_are(x):
    np.testing.assert_array_equal(nonlocal_means(x), x)


@pytest.mark.parametrize(
    "options",
    [{"patch": -1}, {"search": 2.5}, {"bandwidth": np.nan}, {"variant": "x"}, {"part": np.s_[::2]}],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        nonlocal_means(asleep(2), **options)
