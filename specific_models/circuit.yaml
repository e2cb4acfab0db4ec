# Eq. 4.30 of van Voorn's thesis.
name: circuit
description: An electronic circuit with cubic conductances (Freire et al. 1993)
variables: {x1: 0.5, x2: 0.5, x3: 0.5}
parameters: {nu: -0.8, beta: 0.6, gamma: 0, r: 0.6, a3: 0.328578, b3: 0.933578}
equations:
  x1: (-(beta + nu)*x1 + beta*x2 - a3*x1^3 + b3*(x2 - x1)^3)/r
  x2: beta*x1 - (beta + gamma)*x2 - x3 - b3*(x2 - x1)^3
  x3: x2
