description: "Stiefs's thesis, Fig. 3.12: the smooth analogue in the combined figure"
analyses:
  smooth_analogue: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2]}, set: {D: 0.27}}
  smooth_analogue_mapped: {stage: mapping, of: smooth_analogue}
figures:
  stiefs_fig3_12:
    labels: {branch_point: TC, fold: T, homoclinic: G}
    panels:
      - [{show: smooth_analogue_mapped, view: [125, 25]}]
