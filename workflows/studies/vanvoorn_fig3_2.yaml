description: "van Voorn's thesis, Fig. 3.2: the Bazykin–Berezovskaya model over the predator's mortality"
analyses:
  allee: {stage: continuation, model: bazykin_berezovskaya, vary: {m: [0.4, 1.1]}}
figures:
  vanvoorn_fig3_2:
    labels: {branch_point: TC, heteroclinic: G≠}
    note: The prey x and the predator y are the thesis's x₁ and x₂.
    panels:
      - {show: allee, variable: x, title: Allee threshold 0.5}
      - {show: allee, variable: y}
