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
  {% if ec.spectral_correction == "none" or not (ec.measurement_height_m or ec.heights or ec.changes|selectattr("measurement_height_m")|list) %}No spectral correction was
  applied, so the fluxes are too low.
  {% else %}The loss of low frequencies was corrected after Moncrieff et al. (2004){% if ec.spectral_correction ==
  "high_pass" %}, and that of high frequencies was not corrected.{% elif ec.spectral_correction == "moncrieff_1997" %},
  and that of high frequencies after Moncrieff et al. (1997).{% else %}, and that of high frequencies after Ibrom et al.
  (2007){% if ec.ibrom.separation != "none" %} and Horst and Lenschow (2009){% endif %}, with a cut-off
  {% if ec.ibrom.cutoff_hz %}of {{ "%g"|format(ec.ibrom.cutoff_hz) }} Hz{% else %}fitted to the measured
  spectra{% endif %}. Periods flagged analytic_correction follow Moncrieff et al. (1997) instead.{% endif %}{% endif %}
  {% if ec.anemometer.w_reads_low %}The WindMaster's low vertical wind was corrected. {% endif %}{% if
  ec.anemometer.flow_distortion != "none" %}Flow distortion was corrected after {{ {"nakai_2006": "Nakai et al. (2006)",
  "nakai_2012": "Nakai and Shimoyama (2012)", "horst_2015": "Horst et al. (2015)"}[ec.anemometer.flow_distortion] }}.
  {% endif %}{% if ec.changes %}Some settings changed by date, as study.yaml lists. {% endif
  %}Samples were cut out where an instrument marked them as bad, hung or jumped to another level. The other tests of
  Vickers and Mahrt (1997) and those of Vitale et al. (2020) flagged periods, and rejected only those with a faulty signal.
  Random errors follow Finkelstein and Sims (2001). The detection limit is the standard deviation of the
  cross-covariance at lags of −200 to −50 s.{% endif %}
  {% if ec.add_storage %}Storage below the inlet was added, from the change of N2O at that one height.{% endif %}
  Periods were rejected where u* was below
  {% if ec.ustar_threshold_m_s == "auto" %}a threshold sought in the night-time fluxes (Papale et al. 2006; Barr et al.
  2013){% else %}{{ "%g"|format(ec.ustar_threshold_m_s) }} m/s{% endif %}{% if ec.rain_filter and weather %}, during
  rain{% if ec.drying_h %} and for {{ "%g"|format(ec.drying_h) }} h after it{% endif %}{% endif %}{% for first, last in
  ec.excluded_wind_deg %}, in wind from {{ "%g"|format(first) }}° to {{ "%g"|format(last) }}°{% endfor %}{% if
  ec.max_quality_flag < 2 %}, where the quality flag (0 to 2) was above {{ ec.max_quality_flag }}{% endif %}{% if ec.raw
  %}, and where over {{ "%g"|format(ec.max_missing_pct) }} % of the samples were missing{% endif %}. Daytime is 07:00 to
  19:00. Means have bootstrap 95 % limits, which take periods as independent.
titles:
  ec/filters: What each filter removed
  ec/ustar: The threshold of u*
  ec/periods: Mean fluxes by period, day and night
references:
  Huang et al. 2014: >-
    Huang, H., Wang, J., Hui, D., Miller, D. R., Bhattarai, S., Dennis, S., Smart, D., Sammis, T. and Reddy, K. C.
    (2014). Nitrous oxide emissions from a commercial cornfield (Zea mays) measured using the eddy covariance technique.
    Atmos. Chem. Phys. 14, 12839–12854.
  Vickers and Mahrt 1997: >-
    Vickers, D. and Mahrt, L. (1997). Quality control and flux sampling problems for tower and aircraft data. J. Atmos.
    Ocean. Tech. 14, 512–526.
  Vitale et al. 2020: >-
    Vitale, D. et al. (2020). A robust data cleaning procedure for eddy covariance flux measurements. Biogeosciences 17,
    1367–1391.
  Nakai et al. 2006: >-
    Nakai, T. et al. (2006). Correction of sonic anemometer angle of attack errors. Agr. Forest Meteorol.
  Nakai and Shimoyama 2012: >-
    Nakai, T. and Shimoyama, K. (2012). Ultrasonic anemometer angle of attack errors under turbulent conditions. Agr.
    Forest Meteorol.
  Horst et al. 2015: >-
    Horst, T. W., Semmer, S. R. and Maclean, G. (2015). Correction of a non-orthogonal, three-component sonic anemometer
    for flow distortion by transducer shadowing. Bound.-Lay. Meteorol.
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
  incomplete_wind: The wind itself lacks more than ec.max_missing_pct of its samples.
  diagnostic: An instrument marked many of its samples as bad.
  calibration: The calibration valve was open. Those samples were cut out.
  frozen: The anemometer or the analyser repeated one value. Those samples were cut out.
  beyond_limits: Some samples cannot be wind or air, and were cut out.
  discontinuity: A signal jumped to another level, as no turbulence does. Those samples were cut out.
  low_flow: The flow through the tube was low, or stopped.
  cell_pressure: The pressure in the analyser's cell was over 20 % from the usual.
  clipped: Over 5 % of a signal's samples are at the end of its range.
  low_resolution: Over 70 % of the bins of a signal's histograms are empty. With three values or fewer it is rejected.
  noisy_wind: For part of the period the vertical wind is mere noise.
  noisy_analyser: The analyser's noise is over 10 times the usual, and hides the turbulence.
  not_air: The mean of N2O is far from that of the periods around it, as that of a standard gas is.
  impossible_n2o: The N2O is under 100 or over 5,000 ppb for a day. Its unit is wrong.
  dropouts: A signal stays in one bin of its histogram for over 12 s (Vickers and Mahrt).
  skewed_or_peaked: The skewness is beyond 2 or the kurtosis over 8 (Vickers and Mahrt). True bursts are so too.
  sudden_change: The mean or the variance changes sharply (Vickers and Mahrt). True bursts do so too.
  heavy_tails: A signal or its steps have many far values (Vitale et al.). True bursts have them too.
  lag_beyond_window: The lag was outside the window of ec.lag, and was followed there.
  lag_missed: The covariance was not taken at the lag that the peaks show.
  two_lags: The lag changed within the period, so no one lag gives its flux.
  no_covariance: The gas varies as in turbulent air, but follows the wind at no lag.
  upward_momentum: Momentum flows upward in this and the periods around it. The vertical wind may point down.
  repeated_flux: The flux repeats earlier ones to the last digit.
  outlier: The flux is far from its neighbours. It is rejected only if EddyPro's tests show a fault too.
  hard_flag: EddyPro's test of spikes, dropouts or limits failed for w or N2O, or that of discontinuities for N2O.
  no_storage: The storage term is not known, and was taken as 0.
