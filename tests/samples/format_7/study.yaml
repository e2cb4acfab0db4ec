analyses:
  connection: {stage: connect, model: lorenz, vary: {r: [22, 26]}, kinds: point_to_cycle, saddle_cycles: 1, at: 23}
  spectrum: {stage: lyapunov, model: lorenz, time: 50, transient: 1, count: 3, tolerance: 1e-9}
  orbits:
    stage: orbit_diagram
    model: &pitchfork {variables: {x: 1, y: 1}, parameters: {p: 1, q: 1}, equations: {x: p*x - x^3, y: q*(x - y)}}
    vary: {p: [-1, 1]}
    variable: x
    values: 2
    turns: 20
    doublings: 0
  crossings: {stage: return_map, model: lorenz, section: z = r - 1, count: 5}
  basins: {stage: basins, model: *pitchfork, axes: {y: [-1, 1], x: [-1, 1]}, grid: 2}
  regimes: {stage: regime_map, model: *pitchfork, vary: {p: [-1, 1], q: [1, 2]}, grid: 2x2, jobs: 2}
figures:
  all: {panels: [[{show: connection, connection: point_to_cycle, most: 1}, {show: orbits, statistic: minima}]]}
