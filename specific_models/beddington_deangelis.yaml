# Eqs. 2.5 and 2.7 and Table 2.1 of van Voorn's thesis. With T_I = 0 it is the Rosenzweig–MacArthur model.
name: beddington_deangelis
description: Logistic prey, and predators that interfere with one another (van Voorn, ch. 2)
variables: {X1: 6, X2: 9}
parameters:
  K: 50         # carrying capacity
  R: 0.08       # the predator's mortality
  r: 0.5        # the prey's growth rate
  mu: 0.2       # the predator's greatest growth rate
  kappa: 0.4    # yield
  C: 9          # half saturation
  T_I: 1        # time lost in an encounter with another predator
definitions:
  T_S: C*kappa/mu
  T_H: kappa/mu
  G: X1/(T_S + T_H*X1 + T_I*X2)
equations:
  X1: r*X1*(1 - X1/K) - G*X2
  X2: kappa*G*X2 - R*X2
domain: [X1 >= 0, X2 >= 0]
