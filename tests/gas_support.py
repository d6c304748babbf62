"""Running the GC and chamber stages in this process, as their scripts do."""

import yaml

from n2oflow.chamber._stage import chamber_stage
from n2oflow.common._findings import collected_findings
from n2oflow.figures import _chamber_review, _gc_review
from n2oflow.gc._stage import gc_stage
from n2oflow.inputs._chamber import read_chambers
from n2oflow.inputs._gc import read_gc
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._gc import Gc
from support import context, settings


class Stages:
    """The results of a study's text, as attributes. `said` is the text of its findings, and `warned` the warnings."""

    def __init__(self, folder, study, elevation_m=None, utc_offset_h=None):
        given, self.vials = yaml.safe_load(study), None
        place = context(folder, utc_offset_h)
        with collected_findings() as findings:
            if "gc" in given:
                gc = settings(Gc, **given["gc"])
                calibrated = gc_stage(gc, read_gc(place, gc))
                self.vials, self.curves = calibrated.vials, calibrated.calibration
                self.gc_sheet = _gc_review.review_sheet(self.vials, self.curves, False)
            if "chamber" in given:
                chamber = settings(ChamberSettings, elevation_m=elevation_m, **given["chamber"])
                self._results = chamber_stage(chamber, read_chambers(place, chamber, self.vials, None))
                self.fluxes, self.samples = self._results.fluxes, self._results.samples
                self.gas_fluxes, self.gas_samples = self._results.gas_fluxes, self._results.gas_samples
                self.overrides = self._results.overrides
        self.findings = findings
        self.said = " ".join(map(str, findings))
        self.warned = [finding for finding in findings if finding.severity == "warning"]

    def curve_types(self):
        return self._results.curve_types

    def review_sheet(self):
        return _chamber_review.review_sheet(self.fluxes, self.samples, self._results.curves, False)
