# @package _global_
# A linear problem in time. The first test sample is outside the training range.
defaults:
  - override /problem: travelling_wave

modes: [4, 8, 12, 16]
