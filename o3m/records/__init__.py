"""What a farm's own records say: forecasts from its accounts, and failure rates from its logs."""
