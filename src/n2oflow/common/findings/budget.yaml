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
