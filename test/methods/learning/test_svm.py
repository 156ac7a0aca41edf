import subprocess
import sys

import numpy as np
import pytest

from mtmf_qgis.methods.learning.learners import estimator, fit_learner, grid
from mtmf_qgis.options import Learner
from tools.package import ROOT

# As in QGIS, GDAL and all that it links offer their symbols to whatever loads later. Another plugin then loads libsvm.
AFTER_ANOTHER_PLUGIN = """
import ctypes, importlib.util
if importlib.util.find_spec("osgeo"):
    from osgeo import _gdal
    ctypes.CDLL(_gdal.__file__, ctypes.RTLD_GLOBAL)
import numpy as np, sklearn.svm
from mtmf_qgis.methods.learning.learners import Learner, fit_learner, grid
fitted = fit_learner(grid(Learner.SVM)[0], np.arange(20.0)[:, None], np.arange(20) // 10, 2, 0)
print(fitted(np.array([[2.0], [17.0]])).argmax(axis=1))
"""


def samples(classes):
    random = np.random.default_rng(0)
    labels = np.arange(200) % classes
    return random.normal(size=(200, 3)) + labels[:, None], labels


def test_an_svm_is_fitted_whatever_was_loaded_before():
    done = subprocess.run([sys.executable, "-c", AFTER_ANOTHER_PLUGIN], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "[0 1]"), done.stderr


def test_libsvm_never_gets_a_seed_that_would_make_it_call_set_seed(monkeypatch):
    """The crash itself needs minizip 1.3.2, but its cause shows on every system."""
    from sklearn.svm import _libsvm

    seeds = []

    def recording(*arguments, fit=_libsvm.fit, **options):
        seeds.append(options["random_seed"])
        return fit(*arguments, **options)

    monkeypatch.setattr(_libsvm, "fit", recording)
    fit_learner(grid(Learner.SVM)[0], *samples(3), 3, 0)
    assert set(seeds) == {-1}


@pytest.mark.parametrize("classes", [2, 4])
def test_without_a_seed_the_fit_is_the_same_to_the_last_bit(classes):
    """Stored models refit their SVM, and were made with a seed."""
    from sklearn.svm import SVC

    for setting in grid(Learner.SVM):
        ours = estimator(setting, 3, 0).fit(*samples(classes))
        seeded = SVC(C=setting.values[0], gamma=setting.values[1] / 3, random_state=7).fit(*samples(classes))
        for name in ("support_", "dual_coef_", "intercept_"):
            assert np.array_equal(getattr(ours, name), getattr(seeded, name))
