"""Running the GC and chamber stages in this process, as their scripts do."""

import yaml

from n2oflow._errors import collected_warnings
from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._fluxes import as_mass, chamber_fluxes
from n2oflow.figures import _chamber_review, _gc_review
from n2oflow.gc._calibration import calibrate
from n2oflow.inputs._chamber import read_chambers
from n2oflow.inputs._gc import read_gc
from n2oflow.study._chamber import Chamber
from n2oflow.study._gc import Gc
from support import context, settings


class Stages:
    """The results of a study's text, as attributes. `said` holds its warnings."""

    def __init__(self, folder, study, **site):
        given, self.vials = yaml.safe_load(study), None
        with collected_warnings() as notes:
            if "gc" in given:
                gc = settings(Gc, **given["gc"])
                options = {name: gc[name] for name in ("min_r2", "curve", "curve_by_gas", "weights", "drift")}
                self.vials, self.curves = calibrate(read_gc(context(folder), gc), **options)
                self.gc_sheet = _gc_review.review_sheet(self.vials, self.curves, False)
            if "chamber" in given:
                chamber = settings(Chamber, **given["chamber"])
                read = read_chambers(context(folder) | site, chamber, self.vials, None)
                self.samples, self.overrides, self._groups = as_mass(read.samples), read.overrides, read.groups
                self.fluxes, self._fits = chamber_fluxes(self.samples, read.own_columns, chamber)
        self.said = " ".join(notes)

    def curve_types(self):
        return curve_types(self.fluxes, self._fits["flux_equation_1"], self._groups)

    def review_sheet(self):
        return _chamber_review.review_sheet(self.fluxes, self.samples, self._fits, False)
