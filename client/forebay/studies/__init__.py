"""Studies: functions of records from any source, which run in the caller's process.

Records come from `read`, `Client.records` or pandas. A study takes one and gives its result, or
takes several and gives a dict by site. Beside each stands the work that it shares with the command
line, which gives a site's failure or notes as values, for the caller to show in its own way.
"""
