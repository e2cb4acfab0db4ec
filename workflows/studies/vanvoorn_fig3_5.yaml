description: "van Voorn's thesis, Fig. 3.5: where an invading predator destroys prey with an Allee effect"
analyses:
  allee_plane: {stage: continuation, model: bazykin_berezovskaya, vary: {l: [0, 1], m: [0, 1.2]}}
figures:
  vanvoorn_fig3_5:
    labels: {branch_point: TC, heteroclinic: G≠}
    note: >-
      After an invasion by the predator, only the prey is left in region 1, both persist in region 2, and both die out
      in region 0.
    panels:
      - show: allee_plane
      - show: allee_plane
        hide: [hopf]
        regions:
          - {text: 1, at: [0.25, 1.1], shade: 0.25}
          - {text: 2, at: [0.25, 0.85], shade: 0.42}
          - {text: 0, at: [0.3, 0.45], shade: 0.1}
          - {text: 0, at: [0.7, 0.3], shade: 0.1}
