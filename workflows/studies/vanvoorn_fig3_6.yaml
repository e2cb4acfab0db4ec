description: "van Voorn's thesis, Fig. 3.6: the same for prey that are lost at a constant rate"
analyses:
  prey_flux_plane: {stage: continuation, model: prey_flux, vary: {a: [-1, 1], d: [0, 1.2]}}
figures:
  vanvoorn_fig3_6:
    labels: {branch_point: TC, heteroclinic: G≠}
    note: >-
      After an invasion by the predator, only the prey is left in region 1, both persist in region 2, and both die out
      in region 0.
    panels:
      - show: prey_flux_plane
      - show: prey_flux_plane
        hide: [hopf]
        limits: {d: [0.06, 1.2]}
        regions:
          - {text: 1, at: [-0.5, 1.1], shade: 0.25}
          - {text: 2, at: [-0.4, 0.6], shade: 0.42}
          - {text: 0, at: [0.22, 0.4], shade: 0.1}
          - {text: 0, at: [0.7, 0.3], shade: 0.1}
