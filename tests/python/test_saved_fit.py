import json
import pickle

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from reference import DATA, EQUITY
from synthetic import noisy_chain, quotes

VERSIONS = [DATA / f"calibration_v{n}.json" for n in (1, 2, 3, 4)]
VERSION_1, VERSION_2, VERSION_3, _ = VERSIONS


@pytest.mark.filterwarnings("ignore::merton76.CalibrationWarning")
@pytest.mark.parametrize("per_expiry", [False, True])
def test_fit_comes_back_whole_from_a_file_or_a_pickle(tmp_path, per_expiry):
    fit = m76.calibrate(noisy_chain(), EQUITY, per_expiry=per_expiry)
    fit.save(tmp_path / "fit.json")
    for copy in (m76.Calibration.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert (copy.model, copy.rmse, str(copy)) == (fit.model, fit.rmse, str(fit))
        pd.testing.assert_frame_equal(copy.quotes, fit.quotes, check_exact=True)
        pd.testing.assert_frame_equal(copy.forwards, fit.forwards, check_exact=True)


def test_version_1_file_opens_whole(tmp_path):
    stored = json.loads(VERSION_1.read_text())
    fit = m76.Calibration.load(VERSION_1)
    assert vars(fit.model) == stored["model"]
    assert (fit.rmse, fit.n_used) == (pytest.approx(stored["rmse"]), stored["n_used"])
    fit.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert all(again[key] == stored[key] for key in stored.keys() - {"version", "rmse"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 99}, "of version 99.*Upgrade merton76"),
        ({"format": "other"}, "not a calibration saved by merton76"),
        ({"model": {"sigma": 0.2}}, "damaged: it has no 'mean_jump'"),
        ({"expiries": [0.5, 1]}, "damaged: its parameters do not match"),
    ],
)
def test_foreign_or_damaged_file_is_named(tmp_path, changes, message):
    (tmp_path / "fit.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | changes))
    with pytest.raises(ValueError, match=f"fit.json: .*{message}"):
        m76.Calibration.load(tmp_path / "fit.json")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # from the summary of an infinite vol
@pytest.mark.parametrize("saved", VERSIONS, ids=["1", "2", "3", "4"])
def test_mangled_file_loads_or_gives_a_clear_error(tmp_path, saved):
    random, path, refusals = np.random.default_rng(76), tmp_path / "fit.json", []
    for _ in range(400):
        data = bytearray(saved.read_bytes())
        at = random.integers(len(data))
        pieces = [b"", b"null", b"[]", b"{}", b'"', b"-", b"1e999", b"\xff"]
        data[at : at + random.integers(12)] = pieces[random.integers(len(pieces))]
        path.write_bytes(data)
        try:
            assert "RMSE" in str(m76.Calibration.load(path))
        except ValueError as error:
            refusals.append(str(error))
    assert len(refusals) > 200
    assert all(refusal.startswith(str(path)) for refusal in refusals)


def test_version_2_file_opens_whole(tmp_path):
    stored = json.loads(VERSION_2.read_text())
    fit = m76.Calibration.load(VERSION_2)
    assert fit.model == m76.PiecewiseMerton(**stored["model"])
    assert fit.rate == m76.Curve(**stored["curves"]["rate"])
    fit.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored | {
        "rmse": pytest.approx(stored["rmse"])
    }


def test_version_3_file_opens_whole(tmp_path):
    stored = json.loads(VERSION_3.read_text())
    fit = m76.Calibration.load(VERSION_3)
    assert fit.model == m76.LocalVolMerton(**stored["model"])
    fit.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored | {
        "rmse": pytest.approx(stored["rmse"])
    }


def test_version_1_file_prices_with_its_own_forwards():
    fit = m76.Calibration.load(VERSION_1)
    stored = {
        name: np.array(column)
        for name, column in json.loads(VERSION_1.read_text())["forwards"].items()
    }
    call, put = fit.price(kind=[["call"], ["put"]], strike=90, expiry=stored["expiry"])
    assert call - put == pytest.approx(stored["discount"] * (stored["forward"] - 90), abs=2e-4)


@pytest.mark.parametrize(
    ("given", "choices", "version"),
    [
        ({}, {}, 1),
        ({"rate": m76.Curve([0.1, 2], [0.04, 0.04])}, {}, 2),
        ({}, {"model": "piecewise"}, 2),
        ({}, {"model": "local-vol"}, 3),
    ],
)
def test_fit_is_saved_as_the_oldest_version_that_holds_it(tmp_path, given, choices, version):
    fit = m76.calibrate(m76.Chain(**quotes(), **given), EQUITY, **choices)
    fit.save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == version
    copy = m76.Calibration.load(tmp_path / "fit.json")
    assert (copy.model, copy.rate, copy.dividend_yield, str(copy)) == (
        fit.model,
        fit.rate,
        fit.dividend_yield,
        str(fit),
    )
