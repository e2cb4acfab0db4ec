description: "Stiefs's thesis, Fig. 2.4: the construction of a Whitney umbrella"
analyses:
  umbrella:
    stage: surface
    # The normal form of two pairs of eigenvalues in 1:1 resonance: x + 2i ± √(iy − z), and their conjugates.
    model:
      name: resonance
      parameters: {x: 0, y: 0, z: 0}
      jacobian:
        - [x, -2, 1, 0]
        - [2, x, 0, 1]
        - [-z, -y, x, -2]
        - [y, -z, 2, x]
    vary: {x: [-1, 1], y: [-1, 1], z: [-0.5, 1]}
    tolerance: 2e-3
    focus: [[0, 0, 0]]
figures:
  stiefs_fig2_4:
    labels: {double_hopf: DH, resonant_double_hopf: "1:1 DH"}
    note: >-
      The thesis gives no formula; this is the Hopf surface of the 1:1 resonance's normal form. Here the mesh grows as
      one front, so no gaps are left to fill.
    panels:
      - - {show: umbrella, view: [-20, 38], triangles: 0.6, hide: &marks [double_hopf, resonant_double_hopf], title: (a) Growing}
        - {show: umbrella, view: [-20, 38], triangles: true, hide: *marks, title: (b) Complete}
      - - {show: umbrella, view: [-20, 38], hide: *marks, title: (c) Level lines}
        - {show: umbrella, view: [-20, 38], title: (d) The line of crossing and its end}
