"""A picture from the measurements of a caller's own operator, by the codec's refinement."""
