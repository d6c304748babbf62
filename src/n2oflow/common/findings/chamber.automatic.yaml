record_unreadable:
  severity: warning
  meaning: A file of an automatic chamber's analyser or multiplexer cannot be read, so its closures are missing.
  remedy: Copy it again from its source, or take it out of the folder.

port_not_listed:
  severity: note
  meaning: The valve was on a port that the table of ports does not have, such as a line of open air.
  remedy: If there is a chamber on it, add its row to ports.

closures_unrecorded:
  severity: note
  meaning: The log or the schedule has closures at times when the analyser recorded nothing.
  remedy: If the analyser was on, add its files, or check its clock_ahead_s.

restart:
  severity: note
  meaning: The record stops or begins within a closure. It is fitted up to the gap, or rejected if it lacks its start or half its length.
  remedy: If this happens often, check the analyser's power and its logging.

lid_open:
  severity: warning
  meaning: A chamber's air stays level from one closure to the next, as under a lid that did not close. A note if that was handled and lasted less than a day.
  remedy: Check the lid, its drive and its tubes. To overrule this, give those closures keep or exclude in chamber.overrides.

valve_stuck:
  severity: warning
  meaning: The analyser went on reading one chamber, or open air, while the ports should have taken turns. A note if that lasted less than a day.
  remedy: Check the valves and the pump. The total bridges the gap.

leak:
  severity: warning
  meaning: One chamber's rise levels off sooner than it used to, and the others' do not. A curve makes up for a leak, but less well at low fluxes, and a line not at all.
  remedy: Check its seal, collar and tubes. Compare its total by each model in budget/sensitivity.csv.

ports_swapped:
  severity: warning
  meaning: Two plots take each other's level of flux at one time, as when tubes are put back the wrong way.

carry_over:
  severity: warning
  meaning: Air from the chamber before is still being read when the fit begins.

delay_differs:
  severity: warning
  meaning: A port's rise arrives at another time than its delay_s says, by more than the dead band. Or it has none, and the switch arrives later than a tube explains.
  remedy: Correct its delay_s, or leave that empty. If all ports are off, check the analyser's clock_ahead_s.
