import json

import numpy as np
import pytest
from sklearn.svm import SVR

from depthscope.processing.indices.models import regression

RANDOM = np.random.default_rng(0)
X = RANDOM.normal([0, 500], [1, 100], (400, 2))
LINE = 50 + 10 * X[:, 0] - 0.05 * X[:, 1]
CURVE = 50 + 20 * np.sin(X[:, 0]) + X[:, 1] / 50


def predicted(model, x):
    return regression.predictor(json.loads(json.dumps(model)), 2)(x)


@pytest.mark.parametrize(
    ("fit", "truth", "error"),
    [
        (regression.fit_linear, LINE, 1e-4),
        (regression.fit_linear_svr, LINE, 1),
        (lambda x, y: regression.fit_network(x, y, (4, 7), penalty=0.01), CURVE, 0.5),
    ],
)
def test_a_stored_model_predicts_unseen_rows(fit, truth, error):
    assert np.abs(predicted(fit(X[:300], truth[:300]), X[300:]) - truth[300:]).mean() < error


def test_the_radial_model_equals_scikit_learn():
    z, y = (X - X.mean(0)) / X.std(0), (CURVE - CURVE.mean()) / CURVE.std()
    expected = SVR(gamma=0.5).fit(z, y).predict(z) * CURVE.std() + CURVE.mean()
    np.testing.assert_allclose(
        predicted(regression.fit_radial_svr(X, CURVE), X), expected, atol=1e-3
    )


def test_an_infinite_feature_gives_no_value():
    model = regression.fit_network(X, CURVE, (3,))
    assert np.isnan(predicted(model, np.array([[np.inf, 500], [0, np.nan]]))).all()


def test_a_model_for_other_features_is_refused():
    with pytest.raises(ValueError, match="wrong size"):
        regression.predictor(regression.fit_linear(X, LINE), 3)
