description: "Stiefs's thesis, Fig. 3.6: the DEB model with variable efficiency"
analyses:
  deb: {stage: continuation, model: deb, vary: {N: [0, 8]}}
figures:
  stiefs_fig3_6:
    labels: {branch_point: TC, fold: T, homoclinic: G}
    note: The producer X and the grazer Y are the thesis's P and C.
    panels:
      - [{show: deb, variable: X}, {show: deb, variable: Y}]
