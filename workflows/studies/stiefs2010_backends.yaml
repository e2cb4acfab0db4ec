description: "The special points of Stiefs et al. (2010), Figs. 2–4, as each installed backend finds them"
source: Stiefs et al. (2010), Food quality in producer-grazer models
analyses:
  sdeb_compared: {stage: comparison, model: sdeb, vary: {N: [0, 8]}}
  deb_compared: {stage: comparison, model: deb, vary: {N: [0, 8]}}
  lke_compared: {stage: comparison, model: lke, vary: {K: [0, 2]}}
  smooth_analogue_compared: {stage: comparison, model: smooth_analogue, vary: {C: [0, 2]}, set: {D: 0.27}}
  diehl_compared: {stage: comparison, model: diehl, vary: {z: [0.1, 50]}}
figures:
  stiefs2010_backends:
    caption: >-
      The special points of Figs. 2 to 4, as each installed continuation package finds them, by their distance from
      genbif’s own. Where a package reported a point in several tries, the marker is the closest, and a line leads to
      the farthest.
    labels: {branch_point: TC, switch: T, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - [{show: sdeb_compared, title: SDEB}, {show: deb_compared, title: DEB}, {show: diehl_compared, title: Diehl}]
      - [{show: lke_compared, title: LKE}, {show: smooth_analogue_compared, title: "Smooth analogue, D = 0.27"}]
departures:
  - choice: This comparison is not in the paper.
