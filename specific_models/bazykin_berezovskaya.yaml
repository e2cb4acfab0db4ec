name: bazykin_berezovskaya
description: A predator, and prey with a strong Allee effect (van Voorn, ch. 3)
variables: {x: 0.8, y: 0.1}
parameters:
  m: 0.8    # the predator's mortality
  l: 0.5    # the Allee threshold
equations:
  x: x*(x - l)*(1 - x) - x*y
  y: (x - m)*y
domain: [x >= 0, y >= 0]
