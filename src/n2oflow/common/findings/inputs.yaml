unfinished_run:
  severity: warning
  meaning: The last run did not reach its end, so new results stand beside old ones.
  remedy: Run the study again.

input_among_results:
  severity: warning
  meaning: An input lies in the folder that the run writes to.
  remedy: Move it out of results/.

encoding_assumed:
  severity: note
  meaning: A file that is not Unicode was read as Windows-1252. Only letters outside ASCII depend on that.

words_among_numbers:
  severity: note
  meaning: A column of your own has both words and numbers, and is carried as text.
  remedy: Correct the cells if the column is meant to hold numbers.

join_unmatched:
  severity: warning
  meaning: Some rows have no partner in the table that is joined to them, and so lack its columns.
  remedy: Add the missing rows, or correct their spelling.

column_not_used:
  severity: warning
  meaning: A heading is close to one of ours, but is not read as it.

names_differ_in_case:
  severity: warning
  meaning: Two names differ only in capitals. If they are one plot, its record is split in two.
  remedy: Spell each plot in one way.

setting_without_rows:
  severity: warning
  meaning: A setting names something that no row of the table has.
  remedy: Correct the name.

row_read_as_heading:
  severity: note
  meaning: A row under the headings has words and no number, and is taken for units or remarks.
  remedy: If it is data, correct its cells.

nitrogen_assumed:
  severity: warning
  meaning: A mass may be of N2O or of its nitrogen, which differ by 57 %. The unit does not say which.

impossible_value:
  severity: warning
  meaning: A value that cannot be true is treated as missing.
  remedy: Correct the cell, or list the value under missing if it marks a gap.

raw_file_faulty:
  severity: warning
  meaning: A raw file could not be read, wholly or in part.
  remedy: Copy the file again, or take it out of the pattern.

raw_rows_garbled:
  severity: note
  meaning: Rows of a raw file are cut off or garbled. They count as missing, and a period with too few rows is rejected.
  remedy: "None, unless they are many: then look at the logger."

override_is_wide:
  severity: note
  meaning: One row of the overrides applies to several runs or closures.

weather_stamp_assumed:
  severity: note
  meaning: A time in the weather's record may be the start, middle or end of its period.

temperatures_swapped:
  severity: warning
  meaning: A day's lowest temperature is above its highest.
  remedy: Correct the rows, or swap the two columns.

rain_of_several_days:
  severity: note
  meaning: The station gives the precipitation of several days as one sum, on the last of them.
  remedy: "None, unless the day of a rain matters: then divide it by hand."

weather_filled_in:
  severity: note
  meaning: The weather file marks some values as estimates.
  remedy: "None: they are used as they are."

runs_taken_as_plots:
  severity: note
  meaning: A crop model's output has several runs, and each is taken as a plot.

bad_input:
  severity: error
  meaning: An input or a setting cannot be used, so the run stopped.
  remedy: Correct it, and run again. n2oflow check lists all such problems at once.

seen_not_found:
  severity: note
  meaning: An entry of seen in study.yaml matches no finding, as its cause has gone or its place has changed.
  remedy: Remove the entry.
