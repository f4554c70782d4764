"""The statistics of a record's weeks, months or years (Sutlović, Čujić Ćoko and Medić 2014)."""
