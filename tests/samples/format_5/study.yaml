analyses:
  surfaces:
    stage: surface
    model:
      name: jerk
      variables: {x: 1, y: 1, z: 1}
      parameters: {a: 0, b: 0, c: 0, d: 1}
      equations: {x: y, y: z, z: -d*(a*z + b*y + c*x)}
    vary: {a: [-0.1, 0.1], b: [-0.1, 0.1], c: [-0.1, 0.1]}
    tolerance: 0.01
    focus: [{at: [0, 0, 0], radius: 0.1, factor: 0.5}]
    slide: {d: [1, 2]}
figures:
  picture:
    page: surfaces
    panels:
      - [{show: surfaces, levels: {a: 3, b: [0.05]}, triangles: 1, hide: [zero_hopf]}, {show: surfaces, section: {a: 0.05}}]
