# @package _global_
# A front that needs many modes. The last four test samples are outside the training range.
defaults:
  - override /problem: front

modes: [2, 4, 6, 8, 12, 16]
