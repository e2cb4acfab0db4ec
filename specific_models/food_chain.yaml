name: food_chain
description: The Rosenzweig–MacArthur chain of three species, scaled (van Voorn, chs. 4 and 5)
variables: {x1: 0.7, x2: 0.2, x3: 10}
parameters:
  d1: 0.25      # the predator's death rate
  d2: 0.0125    # the top predator's death rate
  K: 1          # carrying capacity
definitions:
  f1: 5*x1*x2/(1 + 3*x1)
  f2: 0.1*x2*x3/(1 + 2*x2)
equations:
  x1: x1*(1 - x1/K) - f1
  x2: f1 - f2 - d1*x2
  x3: f2 - d2*x3
domain: [x1 >= 0, x2 >= 0, x3 >= 0]
