name: prey_flux
description: A predator, and prey that are lost at a constant rate (van Voorn, ch. 3)
variables: {x: 0.5, y: 0.3}
parameters:
  a: 0.02   # the threshold that the loss creates
  d: 0.4    # the prey density at which the predator breaks even
equations:
  x: (x - a)*(1 - x) - x*y/(0.1 + x)
  y: 0.1*y*(x - d)/(0.1 + x)
domain: [x >= 0, y >= 0]
