analyses:
  orbit: {stage: simulation, model: forced.yaml}
  diagram: {stage: continuation, model: sis.ode}
