"""Turning a project of NREL's WOMBAT 0.13 into a scenario. `project.convert` is the way in."""
