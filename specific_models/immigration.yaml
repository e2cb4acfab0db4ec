name: immigration
description: Prey that immigrate, and a predator that is harvested; a test problem of AUTO
variables: {X: 2, Y: 2}
parameters:
  K: 6       # carrying capacity
  Z: 0.03    # the greatest harvest
equations:
  X: 0.5*X*(1 - X/K) - 0.4*X*Y/(0.6 + X) + 0.01*K
  Y: 0.24*X*Y/(0.6 + X) - 0.15*Y - Z*Y^2/(0.25 + Y^2)
domain: [X >= 0, Y >= 0]
