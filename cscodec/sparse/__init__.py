"""The paper: weighted ℓ1, the greedy loop, its weight rules and the threshold. Vectors only."""
