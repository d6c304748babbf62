import pytest

from support import worst_error_pct

pytestmark = pytest.mark.slow


def test_diffusivities_match_the_truth(example):
    assert worst_error_pct(example, "diffusivity") < 6  # the samples have 2 % noise
