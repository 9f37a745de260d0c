import subprocess
import sys

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_moons
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import parcella as pc

pytestmark = pytest.mark.parametrize("name", pc.estimators.__all__)


@pytest.mark.filterwarnings("ignore::UserWarning")  # of skipped checks, and of pooled samples
def test_scikit_learns_checks(name):
    check_estimator(getattr(pc.estimators, name)())


def test_moons_in_a_pipeline_and_from_a_given_graph(name):
    samples, moons = make_moons(300, noise=0.06, random_state=0)
    kind = getattr(pc.estimators, name)
    labels = make_pipeline(StandardScaler(), kind(2)).fit_predict(samples)
    assert pc.metrics.adjusted_rand_index(labels, moons) == 1
    nearest = kneighbors_graph(samples, 15)
    given = kind(affinity="precomputed").fit((nearest + nearest.T) / 2)
    np.testing.assert_array_equal(given.labels_, kind().fit(samples).labels_)
    assert given.n_clusters_ == given.labels_.max() + 1


def test_digits(name):
    samples, digits = load_digits(return_X_y=True)
    labels = getattr(pc.estimators, name)(10).fit_predict(samples)
    assert pc.metrics.adjusted_rand_index(labels, digits) > (0.75 if name == "Paris" else 0.85)


def test_without_scikit_learn_the_extra_is_named(name):
    code = f"import sys; sys.modules['sklearn'] = None; from parcella import *; estimators.{name}"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "parcella[sklearn]" in error
