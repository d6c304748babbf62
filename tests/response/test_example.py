import pandas as pd
import pytest

from support import result

pytestmark = pytest.mark.slow


def test_the_gradient_goes_from_gc_files_to_its_delta_ef(example):
    truth = pd.read_csv(example / "truth/truth.csv").query("quantity == 'delta_ef'").set_index("name")["truth"]
    lines = result(example, "response/site_years").set_index("site_year")
    found = lines.loc[truth.index]
    assert len(truth) == 2
    assert ((found["delta_ef_low_pct_per_kgN"] < truth) & (truth < found["delta_ef_high_pct_per_kgN"])).all()
    assert list(found["delta_ef_pct_per_kgN"]) == pytest.approx(list(truth), rel=0.25)
    # The probes in the same plots are not further trials.
    assert set(result(example, "response/summary")["n"]) == {2}
    assert set(lines["rejected_by"][~lines["accepted"]]) == {"no_control", "too_few_rates"}
    notes = result(example, "findings").query("kind == 'not_a_year' and severity == 'note'")
    assert notes["message"].str.contains("do not cover a year").any()
