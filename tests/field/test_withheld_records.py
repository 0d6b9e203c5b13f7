"""The map against real records that it was not given."""

import numpy as np
import pandas as pd

import shakeint


def test_groningen_is_within_its_error_and_its_stated_interval(test_data):
    errors, sds = [], []
    for given in sorted(test_data.glob("holdout/groningen/*/given")):
        withheld = pd.read_csv(given.parent / "withheld.csv")
        field = shakeint.condition(shakeint.read_event(given), vs30=600.0, measures="pgv")
        ours = field.at(withheld[["lon", "lat"]])
        errors += list(np.log(withheld["observed"] / ours["pgv"]))
        sds += list(ours["pgv_sd"])
    assert len(errors) == 158
    assert np.sqrt(np.mean(np.square(errors))) <= 0.41
    assert 0.87 <= np.mean(np.abs(errors) < 1.645 * np.array(sds)) <= 0.93
