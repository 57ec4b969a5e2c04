"""The run folder, prices, KPIs and statistics: everything that is computed from event logs."""
