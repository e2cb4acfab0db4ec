# Prey X and a predator Y. Put your own equations here.
variables: {X: 1, Y: 1}          # a rough guess is enough
parameters: {r: 0.5, K: 15, a: 0.5, h: 9, e: 0.4, m: 0.08}
definitions:
  growth: r*X*(1 - X/K)
  predation: a*X*Y/(h + X)
equations:
  X: growth - predation
  Y: e*predation - m*Y
domain: [X >= 0, Y >= 0]
