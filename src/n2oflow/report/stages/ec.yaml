title: Eddy covariance
method: >-
  Each period is despiked (Vickers and Mahrt 1997), rotated twice and shifted by its lag. The flux is the covariance of
  vertical wind and N2O (Huang et al. 2014). No spectral correction is applied, so fluxes are too low by whatever the
  tube and sensors damp: Huang et al. corrected theirs by 15 to 18 %.
screened:
  ec/fluxes: eddy-covariance periods
flags:
  low_ustar: u* is below ec.ustar_threshold_m_s, so the air was not well mixed.
  rain: It rained, and a wet anemometer is not reliable.
  no_rain_record: The weather does not say whether it rained.
  no_records: No raw file has rows in this period.
  incomplete: More than ec.max_missing_pct of the period's samples are missing or impossible.
  too_many_rows: The period has over 5 % more rows than the sampling rate gives.
  no_signal: The vertical wind or N2O did not vary, or the record is too short for the lag.
  many_spikes: A variable has spikes in more than 1 % of its samples.
  nominal_lag: The covariance peaked on the edge of the window, so the nominal lag was used.
