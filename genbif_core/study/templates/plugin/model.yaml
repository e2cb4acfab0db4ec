description: Logistic growth with a constant harvest
variables: {x: 1}
parameters: {h: 0.1}
equations:
  x: x*(1 - x) - h
domain: [x >= 0]
