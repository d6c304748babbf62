import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_diffusivities_match_the_truth(example):
    assert worst_error_pct(example, "layered") < 10  # 2 % noise on the samples and the background
    assert worst_error_pct(example, "diffusivity") < 20  # one D for a soil that has five


def test_the_model_that_made_the_soil_ranks_first(example):
    models = result(example, "tracer/models")
    assert (models["diffusivity_model"][0], models["rank"].tolist()) == ("millington_1959", list(range(1, 11)))
