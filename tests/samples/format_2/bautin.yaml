variables: {x: 0.5, y: 0.5}
parameters: {a: 0.1, b: 0.4}
definitions: {s: x^2 + y^2, h: a + b*s - s^2}
equations: {x: x*h - y, y: y*h + x}
