description: "van Voorn's thesis, Fig. 7.6: local and global bifurcations of the Letellier–Aziz-Alaoui chain"
analyses:
  letellier_plane:
    stage: continuation
    model: letellier_aziz_alaoui
    vary: &plane {a1: [1.2, 2.4], c0: [0.028, 0.045]}
    doublings: 1
    connect: false
  letellier_tangencies: {stage: connect, model: letellier_aziz_alaoui, vary: *plane, kinds: cycle_to_cycle, saddle_cycles: 1}
figures:
  vanvoorn_fig7_6:
    labels: {cycle_fold: Tc, period_doubling: F, homoclinic: Ge, cycle_to_cycle: Gc}
    note: The thesis also shows a curve of Shil'nikov homoclinic orbits, for which it prints no value. None was found here.
    panels:
      - - {show: letellier_plane, title: Local, hide: [fold, branch_point]}
        - {show: letellier_tangencies, title: Global}
      - - {show: letellier_plane, add: letellier_tangencies, limits: {a1: [1.7, 2.15]}, hide: [fold, branch_point, hopf]}
        - show: letellier_tangencies
          limits: {a1: [1.9, 2.08], c0: [0.038, 0.044]}
