"""From measurements to coefficients: LGGA, refinement and error bars, for any sampling."""
