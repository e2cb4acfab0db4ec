# Eq. 1.7 and Table 1.4 of van Voorn's thesis, with X0 in place of the misprinted X1 in the denominator of F1.
name: chemostat
description: Nutrient, prey and predator in a chemostat (van Voorn, ch. 1)
variables: {X0: 10, X1: 10, X2: 10}
parameters:
  X_in: 100       # nutrient in the inflow
  D: 0.1          # dilution rate
  A1: 1.25        # the prey's greatest uptake rate
  A2: 0.333       # the predator's greatest feeding rate
  kappa1: 8       # half saturation of uptake
  kappa2: 9       # half saturation of feeding
  y1: 0.4         # yields
  y2: 0.6
  M1: 0.025       # maintenance rates
  M2: 0.01
definitions:
  F1: X0/(kappa1 + X0)
  F2: X1/(kappa2 + X1)
equations:
  X0: D*(X_in - X0) - A1*F1*X1
  X1: (y1*A1*F1 - M1 - D)*X1 - A2*F2*X2
  X2: (y2*A2*F2 - M2 - D)*X2
domain: [X0 >= 0, X1 >= 0, X2 >= 0]
