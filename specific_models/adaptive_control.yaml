name: adaptive_control
description: A feedback control loop of third order; a test problem of MatCont
variables: {x: 0.1, y: 0.1, z: 0.1}
parameters: {alpha: 0.8, beta: 1}
equations:
  x: y
  y: z
  z: -alpha*z - beta*y - x + x^2
