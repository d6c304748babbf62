import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_diffusivities_match_the_truth(example):
    assert worst_error_pct(example, "layered") < 10  # 2 % noise on the samples and the background
    assert worst_error_pct(example, "diffusivity") < 20  # one D for a soil that has five


def test_the_model_that_made_the_soil_ranks_first(example):
    models = result(example, "tracer/models")
    assert (models["diffusivity_model"][0], models["rank"].tolist()) == ("millington_1959", list(range(1, 11)))


def test_only_layers_that_a_pulse_hardly_reached_are_rejected(example):
    layers = result(example, "tracer/layers")
    above_port_cm = layers["depth_cm"] - layers["bottom_cm"]
    assert layers["accepted"][above_port_cm < 20].mean() > 0.95
    assert not layers["accepted"][above_port_cm > 60].any()


def test_the_partition_is_that_of_equilibrium(example):
    ratios = result(example, "tracer/gas_ratios")
    assert ratios["implied_partition"].tolist() == pytest.approx(ratios["equilibrium_partition"].tolist(), rel=0.1)
