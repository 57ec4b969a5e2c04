"""Many replications: executors and the studies built on them."""
