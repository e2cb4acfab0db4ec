variables: {x: 0.1, y: 0.1}
parameters: {a: -0.1, b: 0.4}
definitions: {s: x^2 + y^2, h: a + b*s - s^2}
equations: {x: x*h - 2*y, y: y*h + 2*x}
