description: "Stiefs's thesis, Fig. 2.2: triangles follow the curvature, and a focus point"
analyses:
  hill:
    stage: surface
    # With one variable, the fold surface is the zero set of the Jacobian's only entry.
    model:
      name: hill
      parameters: {x: 0, y: 0, z: 0}
      jacobian: [["0.8*exp(-3*((x + 1)^2 + y^2)) - z"]]
    vary: {x: [-2.5, 2.5], y: [-2, 2], z: [-0.3, 1.2]}
    tolerance: 2e-3
    focus: [{at: [1.3, 0, 0], radius: 0.25, factor: 0.15}]
figures:
  stiefs_fig2_2:
    note: >-
      The hill has small triangles for its curvature, and the plain for a focus point at (1.3, 0, 0). The thesis
      gives no formula for its surface; this is z = 0.8 exp(−3((x + 1)² + y²)).
    panels:
      - [{show: hill, view: [-90, 90], triangles: true}, {show: hill, view: [-70, 30], triangles: true}]
