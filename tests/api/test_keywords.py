"""The keywords that every study shares."""

import inspect

import numpy as np
import pandas as pd
import pytest

import sampledesign as sd
from sampledesign._cli.main import app

X, Y = np.mgrid[0:100:10, 0:100:10].reshape(2, -1)
TABLE = pd.DataFrame({"x": X, "y": Y, "grade": np.sin(X / 15) + np.cos(Y / 15)})


def test_a_function_takes_jobs_if_its_command_does():
    for command in (each.callback for each in app.registered_commands):
        if "jobs" in inspect.signature(command).parameters:
            assert "jobs" in inspect.signature(getattr(sd, command.__name__)).parameters


@pytest.mark.parametrize("study", [sd.fit, sd.estimate])
def test_jobs_is_checked_and_changes_no_figure(study):
    assert study(TABLE, "grade", jobs=1).to_json() == study(TABLE, "grade").to_json()
    with pytest.raises(sd.InputError, match="jobs = 0"):
        study(TABLE, "grade", jobs=0)


@pytest.mark.parametrize("samples", [TABLE, "samples.csv", {"collar": "c.csv", "assay": "a.csv"}])
def test_an_unknown_keyword_names_the_function_called(samples):
    with pytest.raises(TypeError, match=r"^fit\(\) got .* 'shet'.*\"sheet\""):
        sd.fit(samples, "grade", shet=1)


@pytest.mark.parametrize(("samples", "key"), [(TABLE, "sheet"), ("samples.csv", "depth_scale")])
def test_a_keyword_for_another_kind_of_samples_is_refused(samples, key):
    with pytest.raises(sd.InputError, match=rf'^fit\(\) does not take "{key}"'):
        sd.fit(samples, "grade", **{key: 1})
