"""A scenario's expected results without simulation, after TotalControl D2.1 (2018), chapter 7."""
