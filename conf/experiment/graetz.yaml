# @package _global_
# Two parameters, one of them the domain's length. The last four test samples are outside the training range.
defaults:
  - override /problem: graetz

modes: [1, 2, 3, 4, 6, 8, 10]
