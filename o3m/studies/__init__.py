"""Running many replications: single runs, comparisons, sweeps, sensitivity studies and optimisations."""
