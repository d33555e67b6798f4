"""The experiments of the paper, rerun: what is measured, how, and the plots and tables."""
