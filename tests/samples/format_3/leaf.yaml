variables: {x: 0.4, y: 0.4}
parameters: {p: 0.03, a: -0.2}
definitions: {m: p - a^2}
equations:
  x: a*x + y - a*x^2 + m*x*(2 - 3*x)
  y: x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y
domain: [x > -0.5, x < 1.5]
