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
  meaning: Two names differ only in capitals, a last full stop or look-alike letters. If they are one plot or closure, it is split in two.
  remedy: Spell each in one way.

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

sheets_passed_over:
  severity: note
  meaning: A pattern of sheets fits some that hold something else.
  remedy: If they are data, give them the headings of the others.

sum_set_aside:
  severity: note
  meaning: A row that is labelled as a sum, a mean or a spread is not a sample or a plot.
  remedy: If it is one, give it another name.

rows_ahead:
  severity: note
  meaning: The last rows of a sheet were prepared for visits to come.
  remedy: None.

names_filled_down:
  severity: note
  meaning: A name or a date is written once for a block of rows, as merged cells are saved.
  remedy: None.

plot_empty:
  severity: warning
  meaning: Rows with no plot are taken together, as a plot with no name.
  remedy: Fill in their plot.

file_repeated:
  severity: note
  meaning: One file of a table repeats the rows of another.
  remedy: Move the copy out of the table's pattern.

date_order_borrowed:
  severity: warning
  meaning: Nothing in this file tells day from month, and its dates are written unlike those of the files that do, or lie far from them.
  remedy: Write its dates as year-month-day. If they are right, set date_order for the table.

unit_in_heading:
  severity: warning
  meaning: A heading ends in a letter that may be a unit, and no unit is stated.

heading_twice:
  severity: warning
  meaning: Two tables that are joined have a column of one name.
  remedy: Name the one that is meant, or rename the other.

treatment_changes:
  severity: warning
  meaning: With no table of plots, each plot takes its treatment from the sheet, where it must have only one.
  remedy: Correct the rows. If plots' numbers start again in each treatment or site, join those columns under plot. If treatments change by season, give a table of plots.
