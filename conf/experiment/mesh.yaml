# @package _global_
# The plume behind a hot cylinder. The last three test samples are outside the training range.
defaults:
  - override /problem: mesh

problem:
  file: romkit:channel.msh
  diffusion: nu
  velocity: [4 * y * (1 - y), 0]
  reaction: cooling
  source: 0
  boundary: {inlet: 0, cylinder: 1}
  supg: true
  train:
    grid: 5
    nu: {min: 0.005, max: 0.5, scale: log}
    cooling: {min: 0.1, max: 2, scale: log}
  test:
    nu: [0.008, 0.03, 0.3, 0.003, 0.02, 1]
    cooling: [0.3, 1.5, 0.15, 0.5, 3, 0.05]

modes: [1, 2, 3, 4, 6, 8, 10]
