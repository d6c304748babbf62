"""The wind and the air in each period, which every gas shares."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._days import middles_of
from n2oflow.common._findings import notice
from n2oflow.common._weather import pressure_kpa_at
from n2oflow.ec._density import Air, vapour_fraction
from n2oflow.ec._lags import Lags, choose_lags
from n2oflow.ec._period import Periods, ends_of
from n2oflow.ec._spectra import Sampling
from n2oflow.ec._surface import heights_at, inverse_obukhov_length
from n2oflow.ec._turbulence import fit_plane, rotation_matrix
from n2oflow.study._ec_steps import EcSettings


class State:
    """Each attribute has a value for each period. Fluxes here are not yet corrected for lost frequencies."""

    def __init__(
        self, periods: Periods, settings: EcSettings, weather: pd.DataFrame | None, dated_heights: pd.DataFrame | None
    ) -> None:
        self.periods = periods
        self.settings = settings
        self.sampling = Sampling.of(settings.of_batches)
        self.ends = ends_of(periods)
        self.count = len(self.ends)
        self.planes: dict[str, float] = {}  # the coefficients of each planar fit
        middles = middles_of(self.ends, settings.period_min)
        heights = heights_at(middles, dated_heights, settings)
        self.height = heights["effective_m"].to_numpy()
        self.inlet_height = heights["measurement_height_m"].to_numpy() + settings.instruments.inlet_up_m
        self._rotate(heights["measurement_height_m"].fillna(0).to_numpy())
        self._describe_air(pressure_kpa_at(weather, settings.elevation_m, middles))
        # The corrections rest on the stability before them.
        self.stability = self.height * inverse_obukhov_length(self.ustar, self.sonic_heat, self.theta)

    def get(self, name: str, *shape: int) -> FloatArray:
        """A stored statistic, or NaN of this shape for each period if no period has it."""
        return self.periods[name] if name in self.periods else np.full((self.count, *shape), np.nan)

    def is_density(self, gas: str) -> BoolArray:
        return self.get(f"{gas}_is_density") == 1

    def _rotation(self, wind: FloatArray, mast_m: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The matrices, and which are of a planar fit. A plane is fitted anew whenever the anemometer was moved."""
        matrix = rotation_matrix(wind)
        planar = np.zeros(self.count, bool)
        if self.settings.rotation != "planar_fit":
            return matrix, planar
        moves = np.flatnonzero(np.diff(mast_m)) + 1
        for rows in np.split(np.arange(self.count), moves):
            since = f"from {self.ends[rows[0]]:%Y-%m-%d}"
            plane = fit_plane(wind[rows])
            if plane is None:
                notice(
                    "no_planar_fit",
                    "ec",
                    f"{since}, the winds are too few or too alike for a planar fit. They are rotated twice.",
                )
                continue
            matrix[rows] = rotation_matrix(wind[rows], plane)
            planar[rows] = True
            self.planes |= {f"planar fit {since}, b{i}": value for i, value in enumerate(plane)}
        return matrix, planar

    def _rotate(self, mast_m: FloatArray) -> None:
        wind = self.get("wind", 3)
        stress = self.get("stress", 4, 4)  # covariances among u, v, w and the sonic temperature
        matrix, self.planar = self._rotation(wind, mast_m)
        along, self.up = matrix[:, 0], matrix[:, 2]
        turned = matrix @ stress[:, :3, :3] @ matrix.transpose(0, 2, 1)
        uw, vw, ww = turned[:, :, 2].T

        self.speed = np.maximum(np.einsum("ij,ij->i", along, wind), 1e-3)
        self.sigma_w = np.sqrt(np.maximum(ww, 0))
        self.ustar = np.maximum(np.hypot(uw, vw) ** 0.5, 1e-6)  # Huang et al., Eq. 6
        self.momentum_correlation = uw / np.sqrt(np.maximum(turned[:, 0, 0] * ww, 1e-24))
        self.sonic_heat = np.einsum("ij,ij->i", self.up, stress[:, :3, 3])
        sigma_temp = np.sqrt(stress[:, 3, 3])
        self.heat_correlation = self.sonic_heat / np.maximum(self.sigma_w * sigma_temp, 1e-12)

        self.yaw = np.degrees(np.arctan2(wind[:, 1], wind[:, 0])) % 360
        self.pitch = np.degrees(np.arcsin(along[:, 2]))
        azimuth = self.settings.instruments.azimuth_deg
        self.direction = ((np.nan if azimuth is None else azimuth) - self.yaw) % 360

    def _describe_air(self, site_pressure_kpa: FloatArray) -> None:
        measured = self.get("pressure_kpa")
        self.pressure = np.where(np.isnan(measured), site_pressure_kpa, measured)
        sonic_temp_c = self.get("sonic_temp_c")
        self.vapour = vapour_fraction(self.get("h2o_mean"), self.is_density("h2o"), sonic_temp_c, self.pressure)
        if np.isnan(self.vapour).all():
            notice(
                "air_taken_as_dry",
                "ec",
                "without h2o_mmol_mol the air is taken as dry, which raises fluxes by about 1 %.",
            )
        bridged = pd.Series(self.vapour).interpolate(limit_direction="both").fillna(0)
        self.air = Air.of(sonic_temp_c, bridged, self.pressure)
        self.theta = self.air.temp_k * (100 / self.pressure) ** 0.286

    def by_lag(self, gas: str, name: str) -> FloatArray:
        """A stored curve over the gas's window. A covariance is that with the rotated vertical wind."""
        count = len(self.sampling.lags(gas))
        stored = self.periods.get(f"{gas}_{name}")
        if stored is not None and stored.shape[-1] < count:  # only another set-up's periods have it
            return np.full((self.count, count), np.nan)
        if name.endswith("covariance"):
            return np.einsum("ij,ijk->ik", self.up, self.get(f"{gas}_{name}", 3, count)[..., :count])
        return self.get(f"{gas}_{name}", count)[:, :count]

    def lag_rule(self, gas: str) -> tuple[int, str]:
        """The nominal lag's position in the window, and the method. Water sticks to tubes, and has a free search."""
        window = self.sampling.lags(gas)
        method = self.settings.lag.method
        nominal = round((self.settings.lag.nominal_s or 0) * self.sampling.rate_hz) - window[0]
        if gas != "n2o" and self.settings.co2_lag_s:
            nominal = len(window) // 2
            method = "nearby_peaks" if method == "fixed" else method
        return nominal, "max_covariance" if gas == "h2o" else method

    def covariance(self, gas: str) -> tuple[FloatArray, Lags]:
        """By lag, and the lags chosen within the window."""
        curves = self.by_lag(gas, "covariance")
        _, _, noise = self.get(f"{gas}_noise", 3).T
        return curves, choose_lags(curves, noise, self.get("end_s"), *self.lag_rule(gas), self.sampling.rate_hz)
