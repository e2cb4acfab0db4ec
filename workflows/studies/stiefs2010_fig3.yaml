description: "Stiefs et al. (2010), Fig. 3: the LKE model and its smooth analogue under carbon enrichment"
analyses:
  lke: {stage: continuation, model: lke, vary: {K: [0, 2]}}
  smooth_analogue: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2]}, set: {D: 0.27}}
  lke_mapped: {stage: mapping, of: lke}
  smooth_analogue_mapped: {stage: mapping, of: smooth_analogue}
figures:
  stiefs2010_fig3:
    labels: {branch_point: TC, switch: T, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - - {show: lke, variable: Y, title: LKE}
        - {show: smooth_analogue, variable: Y, title: "Smooth analogue, D = 0.27"}
      - [{show: lke_mapped, view: [55, 25]}, {show: smooth_analogue_mapped, view: [55, 25]}]
      - [{show: lke_mapped, view: [125, 25]}, {show: smooth_analogue_mapped, view: [125, 25]}]
