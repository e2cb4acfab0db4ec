description: "van Voorn's thesis, Fig. 7.6: local and global bifurcations of the Letellier–Aziz-Alaoui chain"
source: van Voorn (2009), Ecological implications of global bifurcations
analyses:
  letellier_plane:
    stage: continuation
    model: letellier_aziz_alaoui
    vary: &plane {a1: [1.2, 2.4], c0: [0.028, 0.045]}
    doublings: 1
    effort: 3
    connect: false
  letellier_tangencies: {stage: connect, model: letellier_aziz_alaoui, vary: *plane, kinds: cycle_to_cycle, saddle_cycles: 1}
  letellier_shilnikov:
    {stage: continuation, model: letellier_aziz_alaoui, vary: *plane, set: {c0: 0.032}, doublings: 0, connect: false}
figures:
  vanvoorn_fig7_6:
    caption: >-
      The Letellier–Aziz-Alaoui chain over a₁ and c₀. Above are the local bifurcations (left), and the curve of
      Shil’nikov orbits with the tangencies of two homoclinic orbits of the saddle cycle (right). Below, they are drawn
      together, and the crossing of the tangencies is enlarged. The Shil’nikov curve is a hairpin, whose two sides
      coincide to the eye. The expected values are those at c₀ = 0.038.
    labels: {cycle_fold: T_c, period_doubling: F, homoclinic: G_e, cycle_to_cycle: G_c}
    panels:
      - - {show: letellier_plane, title: Local, hide: [fold, branch_point]}
        - show: letellier_tangencies
          title: Global
          add: letellier_shilnikov
          most: 2
          hide: [fold, branch_point, hopf, period_doubling]
      - - show: letellier_plane
          add: [letellier_tangencies, letellier_shilnikov]
          limits: {a1: [1.7, 2.4]}
          hide: [fold, branch_point, hopf]
        - show: letellier_tangencies
          limits: {a1: [1.9, 2.08], c0: [0.038, 0.044]}
expected:
  - {of: letellier_tangencies, kind: cycle_to_cycle, values: {a1: 1.8913}}
  - {of: letellier_tangencies, kind: cycle_to_cycle, values: {a1: 1.958823}}
departures:
  - choice: >-
      The thesis has six panels. Here its routes to chaos share one, and one curve of Shil’nikov orbits stands for the
      infinitely many.
