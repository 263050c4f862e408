import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.indices.models.network import Network, fit_network, mean_of_networks


def random_model(random):
    shapes = {"centre": 5, "hidden": (5, 7), "bias": 7, "output": 7, "offset": ()}
    return {name: random.normal(size=shape).tolist() for name, shape in shapes.items()}


def by_matrices(model, x):
    hidden = np.maximum((x - model["centre"]) @ model["hidden"] + model["bias"], 0)
    return hidden @ model["output"] + model["offset"]


@given(st.integers(0, 1000))
def test_credits_add_up_to_the_output_and_a_mean_is_a_mean(seed):
    random = np.random.default_rng(seed)
    models, x = [random_model(random), random_model(random)], random.normal(size=(20, 5))
    x[:, 4] = models[0]["centre"][4]
    network = Network(models[0], 5)
    credits = network.credits(x, np.array([0, 1, 1, 0, 2]))
    np.testing.assert_allclose(network.base + credits.sum(axis=1), by_matrices(models[0], x))
    assert not credits[:, 2].any()
    mean = np.mean([by_matrices(model, x) for model in models], axis=0)
    np.testing.assert_allclose(Network(mean_of_networks(models, 0.7), 5)(x), 0.7 * mean, atol=0.05)


def test_a_fit_finds_a_bent_function_in_spite_of_outliers():
    random = np.random.default_rng(0)
    x = random.normal(size=(4000, 3))
    truth = 50 + 10 * np.abs(x[:, 0]) - 5 * x[:, 1]
    y = np.where(random.random(len(x)) < 0.05, 200, truth)
    options = {"units": 12, "steps": 1500, "decay": 1e-4, "x_scale": 1, "y_scale": 10, "seed": 0}
    network = Network(fit_network(x, y, np.ones(len(x)), **options), 3)
    assert np.abs(network(x) - truth).mean() < 0.5
