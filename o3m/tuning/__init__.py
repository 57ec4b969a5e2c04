"""`o3m tune`: choosing a controller's set-points for the owner's money."""
