title: Eddy covariance
method: >-
  {% if ec.eddypro %}Fluxes over {{ ec.period_min }} min were taken from EddyPro's output, with its corrections.
  {% else %}Fluxes were computed over {{ ec.period_min }} min from records at {{ "%g"|format(ec.sample_rate_hz) }} Hz,
  following Huang et al. (2014). The records were despiked (Vickers and Mahrt 1997), the wind was
  {% if ec.rotation == "double" %}rotated twice{% else %}rotated by a planar fit{% endif %}, and fluctuations were taken
  about the period's {% if ec.detrending == "linear" %}linear trend{% else %}mean{% endif %}.
  {% if ec.lag.method == "fixed" %}The lag of N2O was fixed at {{ "%g"|format(ec.lag.nominal_s) }} s.
  {% else %}The lag of N2O was sought from {{ "%g"|format(ec.lag.min_s) }} to {{ "%g"|format(ec.lag.max_s) }} s, as
  {% if ec.lag.method == "max_covariance" %}that of each period's largest absolute covariance.
  {% else %}the median of the well-defined covariance peaks of nearby periods, unless a period's own peak was over six
  times its noise.{% endif %}{% endif %}
  {% if ec.spectral_correction == "none" or not (ec.measurement_height_m or ec.heights) %}No spectral correction was
  applied, so the fluxes are too low.
  {% else %}The loss of low frequencies was corrected after Moncrieff et al. (2004){% if ec.spectral_correction ==
  "high_pass" %}, and that of high frequencies was not corrected.{% elif ec.spectral_correction == "moncrieff_1997" %},
  and that of high frequencies after Moncrieff et al. (1997).{% else %}, and that of high frequencies after Ibrom et al.
  (2007){% if ec.ibrom.separation != "none" %} and Horst and Lenschow (2009){% endif %}, with a cut-off
  {% if ec.ibrom.cutoff_hz %}of {{ "%g"|format(ec.ibrom.cutoff_hz) }} Hz{% else %}fitted to the measured
  spectra{% endif %}. Periods flagged analytic_correction follow Moncrieff et al. (1997) instead.{% endif %}{% endif %}
  Random errors follow Finkelstein and Sims (2001). The detection limit is the standard deviation of the
  cross-covariance at lags of −200 to −50 s.{% endif %}
  Periods were rejected where u* was below
  {% if ec.ustar_threshold_m_s == "auto" %}a threshold sought in the night-time fluxes (Papale et al. 2006; Barr et al.
  2013){% else %}{{ "%g"|format(ec.ustar_threshold_m_s) }} m/s{% endif %}{% if ec.rain_filter and weather %}, during
  rain{% if ec.drying_h %} and for {{ "%g"|format(ec.drying_h) }} h after it{% endif %}{% endif %}{% for first, last in
  ec.excluded_wind_deg %}, in wind from {{ "%g"|format(first) }}° to {{ "%g"|format(last) }}°{% endfor %}{% if
  ec.max_quality_flag < 2 %}, where the quality flag (0 to 2) was above {{ ec.max_quality_flag }}{% endif %}{% if ec.raw
  %}, and where over {{ "%g"|format(ec.max_missing_pct) }} % of the samples were missing{% endif %}. Daytime is 07:00 to
  19:00. Means have bootstrap 95 % limits, which take periods as independent.
references:
  Huang et al. 2014: >-
    Huang, H., Wang, J., Hui, D., Miller, D. R., Bhattarai, S., Dennis, S., Smart, D., Sammis, T. and Reddy, K. C.
    (2014). Nitrous oxide emissions from a commercial cornfield (Zea mays) measured using the eddy covariance technique.
    Atmos. Chem. Phys. 14, 12839–12854.
  Vickers and Mahrt 1997: >-
    Vickers, D. and Mahrt, L. (1997). Quality control and flux sampling problems for tower and aircraft data. J. Atmos.
    Ocean. Tech. 14, 512–526.
  Moncrieff et al. 2004: >-
    Moncrieff, J., Clement, R., Finnigan, J. and Meyers, T. (2004). Averaging, detrending, and filtering of eddy
    covariance time series. In Handbook of Micrometeorology, 7–31. Kluwer, Dordrecht.
  Moncrieff et al. 1997: >-
    Moncrieff, J. B. et al. (1997). A system to measure surface fluxes of momentum, sensible heat, water vapour and
    carbon dioxide. J. Hydrol.
  Ibrom et al. 2007: >-
    Ibrom, A., Dellwik, E., Flyvbjerg, H., Jensen, N. O. and Pilegaard, K. (2007). Strong low-pass filtering effects on
    water vapour flux measurements with closed-path eddy correlation systems. Agr. Forest Meteorol.
  Horst and Lenschow 2009: >-
    Horst, T. W. and Lenschow, D. H. (2009). Attenuation of scalar fluxes measured with spatially-displaced sensors.
    Bound.-Lay. Meteorol. 130, 275–300.
  Finkelstein and Sims 2001: >-
    Finkelstein, P. L. and Sims, P. F. (2001). Sampling error in eddy correlation flux measurements. J. Geophys. Res.
  Papale et al. 2006: >-
    Papale, D. et al. (2006). Towards a standardized processing of Net Ecosystem Exchange measured with eddy covariance
    technique: algorithms and uncertainty estimation. Biogeosciences 3, 571–583.
  Barr et al. 2013: >-
    Barr, A. G. et al. (2013). Use of change-point detection for friction-velocity threshold evaluation in
    eddy-covariance studies. Agr. Forest Meteorol. 171–172, 31–45.
screened:
  ec/fluxes: eddy-covariance periods
shown:
  ec/filters: [filter, n_failing, n_removed, n_left]
  ec/ustar: [fitted_for, method, threshold_m_s, low_m_s, high_m_s, gas, used]
  ec/periods: [season, period, part, start, end, n_rate_kgN_ha, rain_mm, n_accepted, flux_ugN_m2_h, flux_low_ugN_m2_h,
    flux_high_ugN_m2_h, n2o_ppb, r_temp, r_water]
  ec/fits: [fitted_for, quantity, value]
flags:
  low_ustar: u* is below its threshold, so the air was not well mixed.
  rain: It rained, and a wet anemometer is not reliable.
  drying: It rained within ec.drying_h before the period.
  no_rain_record: The weather does not say whether it rained.
  wind_sector: The wind came from a sector in ec.excluded_wind_deg.
  no_records: No readable file has rows in this period.
  incomplete: More than ec.max_missing_pct of the period's samples are missing, impossible or marked as bad.
  too_many_rows: The period has over 5 % more rows than the sampling rate gives.
  no_signal: There is no flux of N2O. A series is absent or does not vary, or the record is too short for the lag.
  many_spikes: A variable has spikes in more than 1 % of its samples.
  nominal_lag: No usable covariance peak was found, so the nominal lag was used.
  analytic_correction: The spectra did not fix the parameters of ibrom_2007, so moncrieff_1997 was used.
  large_correction: The spectral correction more than doubles the flux, which then rests mostly on a model.
  poor_quality: The flux was not steady, or turbulence not well developed (Mauder and Foken's flag).
  below_detection_limit: The flux is below Huang's detection limit. Dropping such fluxes would bias totals upward.
