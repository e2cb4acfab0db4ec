description: "van Voorn's thesis, Fig. 1.11: the food chain's local and global bifurcations, and its regimes"
source: van Voorn (2009), Ecological implications of global bifurcations
analyses:
  food_chain_plane:
    stage: continuation
    model: food_chain
    vary: {d1: [0.1, 1.3], d2: [0.001, 0.025]}
    set: {d1: 0.4, d2: 0.01}
    doublings: 1
    connect: false
    effort: 3
  food_chain_tangencies:
    stage: connect
    model: food_chain
    vary: {d1: [0.16, 0.32], d2: [0.0075, 0.015]}
    saddle_cycles: 1
  food_chain_regimes: {stage: regime_map, model: food_chain, vary: {d1: [0.16, 0.6], d2: [0.004, 0.018]}, grid: 48}
figures:
  vanvoorn_fig1_11:
    caption: >-
      The chain over both death rates. Top: the bifurcations of equilibria and of the simplest cycles. Middle: a detail
      with period doublings and global bifurcations. Bottom: what the orbits do. Within the closed curve of homoclinic
      tangencies, chaos gives way to the extinction of the top predator.
    labels:
      {branch_point: TC_e, fold: T_e, cycle_fold: T_c, cycle_branch_point: TC_c, period_doubling: F, homoclinic: G_e,
       point_to_cycle: G^≠, cycle_to_cycle: G_c, bautin: B, zero_hopf: M}
    panels:
      - {show: food_chain_plane, most: 1, hide: [period_doubling, homoclinic]}
      - {show: food_chain_plane, add: food_chain_tangencies, most: 2, limits: {d1: [0.16, 0.42], d2: [0.0075, 0.015]}}
      - {show: food_chain_regimes, add: [food_chain_plane, food_chain_tangencies], most: 2, hide: [period_doubling, homoclinic, point_to_cycle]}
departures:
  - choice: >-
      The regions of the lowest panel are computed cell by cell from orbits, so they show the periodic windows within
      the chaos.
