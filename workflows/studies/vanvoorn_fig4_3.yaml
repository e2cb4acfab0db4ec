description: "van Voorn's thesis, Fig. 4.3: the unstable manifold of the Lorenz system's origin, ever longer"
analyses:
  lorenz_manifold_a:
    stage: portrait
    model: lorenz
    set: &value {r: 21}
    vary: &range {r: [15, 26]}
    axes: &window {x: [-16, 18], y: [-20, 24]}
    # 0.0001 along the unstable eigenvector.
    starts: &start [{x: -4.5311259e-5, y: -8.914533e-5, z: 0}]
    time: 1.43924
  lorenz_manifold_b: {stage: portrait, model: lorenz, set: *value, vary: *range, axes: *window, starts: *start, time: 1.54543}
  lorenz_manifold_c: {stage: portrait, model: lorenz, set: *value, vary: *range, axes: *window, starts: *start, time: 2.00352}
figures:
  vanvoorn_fig4_3:
    note: r = 21. The variables x and y are the thesis's x₁ and x₂.
    panels:
      - - {show: lorenz_manifold_a, title: T = 1.43924, hide: [unstable_manifold]}
        - {show: lorenz_manifold_b, title: T = 1.54543, hide: [unstable_manifold]}
        - {show: lorenz_manifold_c, title: T = 2.00352, hide: [unstable_manifold]}
