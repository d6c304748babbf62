import pytest

from pulses import fitted


@pytest.mark.parametrize("capacity", ["gas_only", "gas_and_water"])
@pytest.mark.parametrize("partition", [0, 0.3, 0.73])
def test_the_partition_of_a_dissolving_pulse_is_recovered(partition, capacity):
    results, _ = fitted(6e-7, 0.15, partition, n2o_capacity=capacity)
    assert results.gas_ratios["implied_partition"][0] == pytest.approx(partition, abs=0.01)


def test_a_pulse_cannot_be_faster_than_its_pores_allow():
    results, findings = fitted(6e-7, 0.15, escaped=0.9, ports_cm=[36, 60, 90])
    assert results.diffusivity["rejected_by"][0] == "faster_than_pores" and not results.layers["accepted"].any()
    assert [finding.kind for finding in findings] == ["pulse_too_fast"]
    straight_pores_m2_s = 0.15 * 1.436e-5 * (291.15 / 273.15) ** 1.81 / 1.82
    assert fitted(0.95 * straight_pores_m2_s, 0.15)[1] == []
    assert fitted(1.05 * straight_pores_m2_s, 0.15)[1] != []


@pytest.mark.parametrize(("partition", "flag"), [(0.731, "dissolving_fitted"), (0, "")])
def test_the_layers_of_n2o_are_fitted_whether_or_not_it_dissolves(partition, flag):
    results, _ = fitted(6e-7, 0.15, partition, ports_cm=[24, 36, 60, 75, 90], layers_cm=[0, 41, 69, 120])
    layers = results.layers.query("gas == 'N2O'")
    assert layers["diffusivity_m2_s"].tolist() == pytest.approx([1.82 * 6e-7] * 3, rel=0.03)
    assert set(layers["flags"]) == {flag}
