name: sigmoid_growth
description: One species with Holling type III reproduction and linear mortality (Yeakel et al. 2011)
variables: {X: 1}
parameters: {k: 0.3}
definitions:
  S: X^2/(k^2 + X^2)
  D: X
equations:
  X: S - D
domain: [X >= 0]
generalizes: single_species
