name: catalytic_oscillator
description: Oxidation of carbon monoxide on platinum; a test problem of MatCont
variables: {x: 0.02, y: 0.5, s: 0.3}
parameters: {q2: 1, k: 0.4}
definitions:
  z: 1 - x - y - s    # free sites
equations:
  x: 5*z^2 - 2*x^2 - 10*x*y
  y: q2*z - 0.1*y - 10*x*y
  s: 0.0675*(z - k*s)
domain: [x >= 0, y >= 0, s >= 0, z >= 0]
