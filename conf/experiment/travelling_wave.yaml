# @package _global_
# A linear problem in time. The first test sample is outside the training range.
defaults:
  - override /problem: travelling_wave
  - override /closure: [galerkin, r1a, r2a, c1b, c2, supg_fe2]

modes: [4, 8, 12, 16]
