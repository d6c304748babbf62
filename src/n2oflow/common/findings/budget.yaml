yield_unmatched:
  severity: warning
  meaning: A yield belongs to no total, so no emission is scaled by it.
  remedy: Spell its plot and season as the totals do.

outside_seasons:
  severity: note
  meaning: Some fluxes were measured outside every season.
  remedy: Widen seasons if they should count.

closures_undated:
  severity: note
  meaning: Without dates there are fluxes, but no totals.
  remedy: Add a date column to the sheet.

closure_undated:
  severity: warning
  meaning: Some closures lack the date that the others have, and are in no total.
  remedy: Fill in their dates.

fluxes_repeated:
  severity: warning
  meaning: Several ready-made fluxes have one plot and time.

gaps_interpolated:
  severity: note
  meaning: Gaps that the chosen method could not fill were bridged by a line.
  remedy: Add drivers for those times.

method_not_possible:
  severity: warning
  meaning: The data do not allow the method that was asked for, so the total is by interpolation.
  remedy: "Give the data that the method needs, or set budget.method: linear."

plot_unknown:
  severity: warning
  meaning: A plot has no treatment, and is in no mean.
  remedy: Add it to the table of plots, or correct its spelling.

wfps_record_biased:
  severity: warning
  meaning: The record that the regression is summed over differs from the measurements that it was fitted to.

decisive_flux:
  severity: note
  meaning: One closure or half-hour makes up a large part of its total. That is often so of a true peak.
  remedy: Look at it before you publish the total.

visits_averaged:
  severity: note
  meaning: Fluxes of one plot that were read close together count as one visit.
  remedy: If they are of different plots, add a plot column.

chambers_weighted:
  severity: note
  meaning: A plot's flux is the mean of its kinds of ground, each by its share. One that a visit lost is interpolated.
  remedy: None.

positions_weighted_alike:
  severity: warning
  meaning: Chambers on unlike ground, such as a fertiliser band, count alike, whatever share of the plot that ground is.
  remedy: Give each chamber its share of the ground in a column ground_share.

weights_unused:
  severity: warning
  meaning: The table of plots has weights, but does not say which collars belong together.
  remedy: Name the column of their replicate in design.replicate.

design_inferred:
  severity: note
  meaning: The layout of the trial was taken from the table of plots.
  remedy: If it was laid out otherwise, say so under design.

collars_assumed:
  severity: note
  meaning: Plots of one treatment in one block are not independent replicates, unless each was randomised.
  remedy: "If each was, set design.replicate: plot."

factor_unused:
  severity: warning
  meaning: A column of the table of plots tells a treatment's plots apart, and the analysis passes over it. It is a note where the split is uneven.

treatments_are_sites:
  severity: warning
  meaning: No treatment is replicated over sites, and no site has two treatments. It is a note where no treatments are named.
  remedy: Report the differences as those between these sites.

no_reference:
  severity: warning
  meaning: Dunnett's test compares each treatment with one reference.
  remedy: Give a level of each factor in design.reference.

totals_not_positive:
  severity: note
  meaning: A trial with a total at or below zero has no log scale. It is a warning where that scale was asked for.
  remedy: To test on the log scale, without ratios, set design.log_offset_kgN_ha.

plot_without_total:
  severity: note
  meaning: A plot is missing from its trial. The marginal means and the emission factors allow for its block.
  remedy: Report the means of budget/means.csv.

collar_lost:
  severity: warning
  meaning: A weighted replicate cannot be totalled from only some of its kinds of ground.
  remedy: Give the missing collar its fluxes.

event_unmatched:
  severity: warning
  meaning: An event names a plot, treatment or site that the trial does not have.
  remedy: Spell it as the table of plots does.

rate_from_management:
  severity: warning
  meaning: The doses of a season do not add up to the plot's N rate. It is a note where that rate is of another season, or of one year.
  remedy: List every dose in management, or leave its n_rate_kgN_ha empty to use that of plots.

one_rate_for_years:
  severity: warning
  meaning: Several years' emission is set against one N rate.
  remedy: Give each year a season, or list the doses with their rates in management.

long_gap:
  severity: warning
  meaning: A series has a gap over budget.max_gap_days. It is a note where under a quarter of the total lies in it.
  remedy: End a season where the gap begins, or say how much of the total is filled.

fertilisation_not_followed:
  severity: warning
  meaning: No flux was measured in the days after a dose, when most is emitted. It is a note where the dose came after the last flux.
  remedy: Check the dose's date. If it is right, say that the total may lack its peak.

heavy_rain_not_followed:
  severity: note
  meaning: No flux was measured in the days after a heavy rain. It is a warning within three weeks of a dose, if none came for over a week.
  remedy: Say that the total may lack its peak. budget/missed_events.csv lists each.

visit_lost:
  severity: warning
  meaning: Some plots lack a visit that others have. It is a note where that moves no treatment's mean by over 5 %.
  remedy: "To make means and factors from the filled totals, set budget.compare: completed."

spans_differ:
  severity: warning
  meaning: Totals that are averaged or compared cover days that differ by over a tenth.
  remedy: "Narrow the season to the days that all cover, or fill the short plots from the others with budget.compare: completed."

part_of_season:
  severity: warning
  meaning: Totals cover only a part of their season. It is a note for over three quarters, or for a source's only total.
  remedy: Report each with its start and end, or narrow the season to them.

days_between_seasons:
  severity: warning
  meaning: The totals of adjoining seasons do not add up to that of the record.
  remedy: "Use to_edges_kgN_ha in budget/totals.csv. For means and factors from it, set budget.compare: to_edges."

not_back_to_control:
  severity: warning
  meaning: Sampling ended while the fertiliser was still being emitted.
  remedy: Report the factors as lower limits, with the days that they cover.

hour_not_corrected:
  severity: warning
  meaning: The correction for the time of day that was asked for cannot be made.
  remedy: "Give the data that it needs, or set budget.time_of_day: interval."

gas_taken_up:
  severity: note
  meaning: A negative total is uptake, as is usual for CH4. No ratio or geometric mean is given, and no reduction from a reference that is negative.
  remedy: None.

gases_cover_other_days:
  severity: warning
  meaning: A sum of CO2 equivalents stands for no one span of days, as one gas was measured for less of the season.
  remedy: Set seasons to the days that both cover, or report each gas by itself from budget/gases.csv.
