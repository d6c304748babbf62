"""The report and the closing summary, made from results only. Private."""
