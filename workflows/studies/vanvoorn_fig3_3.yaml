description: "van Voorn's thesis, Fig. 3.3: the same diagram in three dimensions"
analyses:
  allee: {stage: continuation, model: bazykin_berezovskaya, vary: {m: [0.4, 1.1]}}
figures:
  vanvoorn_fig3_3:
    labels: {branch_point: TC, heteroclinic: G≠}
    note: The prey x and the predator y are the thesis's x₁ and x₂.
    panels:
      - {show: allee, view: [35, 22], limits: {x: [0.4, 1.05], y: [0, 0.11]}}
