name: holling_predation
description: The Rosenzweig–MacArthur model as a member of the predator–prey class (Yeakel et al. 2011)
variables: {X: 1, Y: 1}
parameters: {k: 2, m: 0.5, r: 1, a: 2, b: 1, gamma: 0.5}
definitions:
  S: r*X
  D: r*X^2/k
  F: a*X*Y/(b + X)
  M: m*Y
equations:
  X: S - D - F
  Y: gamma*F - M
domain: [X >= 0, Y >= 0]
generalizes: predator_prey
