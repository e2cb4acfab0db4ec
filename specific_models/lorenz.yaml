name: lorenz
description: Convection in a heated layer (Lorenz 1963)
variables: {x: 1, y: 1, z: 1}
parameters: {r: 28, sigma: 10, b: 8/3}
equations:
  x: sigma*(y - x)
  y: r*x - y - x*z
  z: x*y - b*z
