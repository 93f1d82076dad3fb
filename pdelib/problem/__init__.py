"""Problems: physics and geometry, with no knowledge of any method."""
