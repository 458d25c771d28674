"""Step 1 for dense markets without capacities, in loops over the rows of a matrix that vector instructions can run."""
