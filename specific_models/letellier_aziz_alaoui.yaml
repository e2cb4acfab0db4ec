# Eq. 7.4 and Table 7.2 of van Voorn's thesis.
name: letellier_aziz_alaoui
description: A food chain whose top predator reproduces sexually (Letellier and Aziz-Alaoui 2002)
variables: {X1: 15, X2: 6, X3: 10}
parameters:
  a1: 1.5       # the prey's growth rate
  c0: 0.038     # the top predator's reproduction
  a2: 1
  b1: 0.06
  d0: 10
  d1: 10
  d2: 10
  d3: 20
  omega0: 1
  omega1: 2
  omega2: 0.405
  omega3: 1
equations:
  X1: a1*X1 - b1*X1^2 - omega0*X1*X2/(X1 + d0)
  X2: -a2*X2 + omega1*X1*X2/(X1 + d1) - omega2*X2*X3/(X2 + d2)
  X3: c0*X3^2 - omega3*X3^2/(X2 + d3)
domain: [X1 >= 0, X2 >= 0, X3 >= 0]
