description: "van Voorn's thesis, Fig. 3.4: the saddles' manifolds before, at and after the heteroclinic loop"
analyses:
  allee_bistable:
    stage: portrait
    model: bazykin_berezovskaya
    set: {m: 0.74837}
    axes: &window {x: [0.4, 1.05], y: [0, 0.16]}
    starts: &beside [{x: 0.7, y: 0.15}]
  allee_at_loop:
    stage: portrait
    model: bazykin_berezovskaya
    vary: {m: [0.4, 1.1]}
    at: heteroclinic
    axes: *window
    starts: *beside
  allee_collapsing: {stage: portrait, model: bazykin_berezovskaya, set: {m: 0.735}, axes: *window, starts: *beside}
figures:
  vanvoorn_fig3_4:
    labels: {branch_point: TC, heteroclinic: G≠}
    note: The prey x and the predator y are the thesis's x₁ and x₂.
    panels:
      - - {show: allee_bistable, title: m = 0.74837}
        - {show: allee_at_loop, title: At the heteroclinic loop}
        - {show: allee_collapsing, title: m = 0.735}
