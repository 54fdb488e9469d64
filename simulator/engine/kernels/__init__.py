"""Kernels advance a batch of runs towards the end of one day at constant rates.

All take the same arguments, change them in place, and return whether every run has reached the day's end.
The work in one call is bounded, so that the caller can cancel or take turns between calls.

    structure   the model's arrays
    loop        the address of the inner loop written for this model, where the kernel has one
    people      [run, group, class]
    rates       [run or 1, group, transition]
    weights     [run or 1, link, group]
    mixing      [run or 1, j, i] contacts C[i][j] / N[j], with i padded by zeros to whole vectors
    generators  [run, 4] random state
    clock       [run] how much of the day has passed; 1 when done
    firings     [run, group, transition] so far today
    queue       run indices, the busiest first
"""
