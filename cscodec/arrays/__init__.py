"""Arrays of numbers in the files that researchers save. Nothing is ever unpickled."""
