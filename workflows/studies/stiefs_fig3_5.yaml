description: "Stiefs's thesis, Fig. 3.5: the simplified DEB model"
analyses:
  sdeb: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}
figures:
  stiefs_fig3_5:
    labels: {branch_point: TC, fold: T}
    note: The producer X and the grazer Y are the thesis's P and C.
    panels:
      - [{show: sdeb, variable: X}, {show: sdeb, variable: Y}]
