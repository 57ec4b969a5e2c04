"""From the engine's notes to the event log, after the run. `writing.write_up` is the way in."""
