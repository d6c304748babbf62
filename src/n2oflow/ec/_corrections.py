"""Choosing and applying the correction for the frequencies that the instruments lose."""

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._findings import Rows, notice
from n2oflow.ec._ibrom import Cutoff, fit_cutoff, fit_slopes
from n2oflow.ec._lags import Lags
from n2oflow.ec._state import State
from n2oflow.ec._transfer import analytic_factor, horst_lenschow_2009
from n2oflow.study._ec_set_up import Ibrom

_ENOUGH_SPECTRA = 10
_SLOW_HOLD_S = 0.3  # a first-order filter describes a shorter one well enough


class Corrections:
    """The factors of one season. What is fitted on the way is left in `fits` and `cutoff`."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.settings = state.settings
        self.method = self._method()
        self.fits: dict[str, float] = {}
        self.cutoff: Cutoff | None = None

    def _method(self) -> str:
        method = self.settings.spectral_correction
        if not np.isnan(self.state.height).all():
            return method or "ibrom_2007"
        if method is None:
            notice(
                "no_spectral_correction",
                "ec",
                "without measurement_height_m there is no spectral correction, and fluxes are too low.",
                rows=Rows("ec/fluxes"),
            )
        elif method != "none":
            raise InputError(f"ec needs measurement_height_m for {method}, in study.yaml or in ec.heights.")
        return "none"

    def analytic(self, flux: str, low_pass: bool = True, hold_s: float = 0) -> FloatArray:
        """For momentum, heat or a gas. Without `low_pass`, for the loss of low frequencies alone."""
        state = self.state
        if self.method == "none":
            return np.ones(state.count)
        instruments = self.settings.instruments
        recorded_flow = state.get("tube_flow_l_min")
        flow = np.where(recorded_flow > 0, recorded_flow, instruments.tube_flow_l_min or np.nan)
        if state.is_density(flux).any():  # an open path
            instruments = instruments.model_copy(update={"tube_length_m": None})
        conditions = np.column_stack([state.speed, state.height, state.stability, state.air.temp_k, flow])
        linear = self.settings.detrending == "linear"
        damped = low_pass and self.method != "high_pass"
        parts = instruments if damped else None
        return analytic_factor(flux, conditions, self.settings.period_min, linear, parts, hold_s)

    def _is_whole(self, series: str) -> BoolArray:
        return self.state.get(f"{series}_count") >= 0.95 * self.state.sampling.expected

    def _has_heat_flux(self) -> BoolArray:
        state = self.state
        turbulent = (np.abs(state.heat_correlation) > 0.1) & (state.ustar > 0.1)
        return self._is_whole("wind") & turbulent & np.isfinite(state.stability)

    def _spectra(self, name: str, rows: BoolArray) -> FloatArray:
        return self.state.get(name, len(self.state.sampling.centres_hz))[rows]

    def _fitted_cutoff(self, gas: str, lags: Lags, is_main: bool) -> tuple[Cutoff | None, int]:
        """With the count of periods that it rests on."""
        clear = self._has_heat_flux() & lags.well_defined & self._is_whole(gas)
        count = int(clear.sum())
        gas_power = self._spectra(f"{gas}_power", clear).astype(float)
        heat_power = self._spectra("heat_power", clear).astype(float)
        cutoff = fit_cutoff(gas_power, heat_power, self.state.sampling)
        if cutoff and is_main:
            self.cutoff = cutoff
            if count < _ENOUGH_SPECTRA:
                notice(
                    "cut_off_uncertain",
                    "ec",
                    f"the cut-off of {gas.upper()} rests on the spectra of only {count} periods.",
                    count=count,
                )
        return cutoff, count

    def _fitted_slopes(self, lags: Lags, speed_m_s: FloatArray, cutoff_hz: float) -> tuple[float, float] | None:
        rows = self._has_heat_flux()
        behind_peak = (lags.used - lags.peak)[lags.well_defined]
        late = round(np.median(behind_peak)) if len(behind_peak) else 0
        cospectra = self._spectra("heat_cospectrum", rows)
        stable = self.state.stability[rows] > 0
        return fit_slopes(cospectra, speed_m_s[rows], stable, cutoff_hz, self.state.sampling, late)

    def _ibrom(self, gas: str, lags: Lags, is_main: bool) -> FloatArray | None:
        """1 + c1 U / (c2 + fc), or None if it cannot be fitted. The study's parameters are those of its main gas."""
        state = self.state
        given = self.settings.ibrom if is_main else Ibrom.model_validate({})
        fits = {}
        cutoff_hz = given.cutoff_hz
        if cutoff_hz is None:
            cutoff, count = self._fitted_cutoff(gas, lags, is_main)
            if cutoff is None:
                return None
            cutoff_hz = cutoff.hz
            fits["spectra fitted"] = float(count)
        if given.unstable and given.stable:
            speed_m_s = state.speed
            unstable, stable = (c1 / (c2 + cutoff_hz) for c1, c2 in (given.unstable, given.stable))
        else:
            speed_m_s = state.speed * np.median(state.height) / state.height  # eddies grow with the height
            slopes = self._fitted_slopes(lags, speed_m_s, cutoff_hz)
            if slopes is None:
                return None
            unstable, stable = slopes
        fits["cut-off (Hz)"] = cutoff_hz
        fits["c1/(c2 + fc), unstable (s/m)"] = unstable
        fits["c1/(c2 + fc), stable (s/m)"] = stable
        self.fits |= {f"{gas.upper()} {name}": value for name, value in fits.items()}
        return 1 + np.where(state.stability > 0, stable, unstable) * speed_m_s

    def _hold_s(self, gas: str) -> float:
        """The usual time between the analyser's readings, or 0 if it keeps up with the logger."""
        held = self.state.get(f"{gas}_held")
        usual = float(np.median(held[np.isfinite(held)])) if np.isfinite(held).any() else 1
        return usual / self.state.sampling.rate_hz if usual > 1 else 0

    def _tell_of_slow_analyser(self, hold_s: float, fate: str, is_warning: bool) -> None:
        notice(
            "analyser_slow",
            "ec",
            f"the analyser gives new values at {1 / hold_s:.2g} Hz, slower than the {self.state.sampling.rate_hz:g} Hz "
            f"of the wind. {fate}",
            count=self.state.count,
            rows=Rows("ec/fluxes"),
            severity="warning" if is_warning else None,
        )

    def of_gas(self, gas: str, lags: Lags, is_main: bool) -> tuple[FloatArray, str]:
        """A gas's correction factor, and the method that gave it."""
        state = self.state
        method = self.method
        instruments = self.settings.instruments
        hold_s = self._hold_s(gas)
        is_slow = hold_s >= _SLOW_HOLD_S
        if method == "ibrom_2007":
            can_be_fitted = not is_slow or self.settings.ibrom.cutoff_hz is not None
            damping = self._ibrom(gas, lags, is_main) if can_be_fitted else None
            if damping is not None:
                if hold_s:
                    self._tell_of_slow_analyser(hold_s, "The cut-off of ibrom_2007 is taken to cover that.", False)
                mode = self.settings.ibrom.separation
                apart = horst_lenschow_2009(state.height, state.stability, state.direction, instruments, mode)
                return self.analytic(gas, low_pass=False) * damping * apart, method
            method = "moncrieff_1997"
            if is_slow:
                fate = "No cut-off can be fitted then, so the loss is taken from moncrieff_1997, with that rate."
                self._tell_of_slow_analyser(hold_s, fate, True)
            elif is_main:
                notice(
                    "cut_off_not_found",
                    "ec",
                    f"too few periods have clear spectra of {gas.upper()} and heat to fit ibrom_2007, so "
                    "moncrieff_1997 is used.",
                    "The parameters can be given under ec.ibrom.",
                    rows=Rows("ec/fluxes", "analytic_correction"),
                )
        elif hold_s:
            fate = f"Under spectral_correction: {method}, what that loses is not put back. Under ibrom_2007 it is."
            self._tell_of_slow_analyser(hold_s, fate, is_slow)
            hold_s = 0
        lacks_tube = not instruments.tube_length_m and not state.is_density(gas).any()
        if is_main and method == "moncrieff_1997" and lacks_tube:
            notice(
                "no_tube",
                "ec",
                "moncrieff_1997 was given no tube, and leaves out its damping.",
                "Describe it under ec.instruments.",
                rows=Rows("ec/fluxes"),
            )
        return self.analytic(gas, hold_s=hold_s), method
