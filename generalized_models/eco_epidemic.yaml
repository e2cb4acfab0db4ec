# Stiefs's thesis, Eq. 4.4.
name: eco_epidemic
description: A prey, and a predator that is susceptible to a disease, infected or recovered (Stiefs 2009)
note: The thesis gives no value for f_beta; it is 0.05 here.
parameters:
  g_x: 0.6         # elasticity of the functional response to the prey
  l_s: 0.5         # elasticity of the incidence to the susceptible
  l_i: 1           # and to the infected
  a_x: 1           # turnover rates of the prey, the susceptible, the infected and the recovered
  a_s: 0.4
  a_i: 0.9
  a_r: 0.25
  f_alpha: 0.05    # share of the infected in the predation
  f_beta: 0.05     # and in the births
  b: 0.5           # share of the susceptible among the healthy
  e_s: 0.98        # share of births in the gains of the susceptible
  m_x: 0.1         # share of competition in the prey's losses
  m_y: 0.1         # share of natural death in the losses of the susceptible
definitions:
  eaten: a_x*(1 - m_x)
  born: a_s*e_s
  caught: a_s*(1 - m_y)
jacobian:
  - [a_x*(1 - 2*m_x) - eaten*g_x, -eaten*(1 - f_alpha)*b, -eaten*f_alpha, -eaten*(1 - f_alpha)*(1 - b)]
  - - born*g_x
    - born*(1 - f_beta)*b - a_s*m_y - caught*l_s
    - born*f_beta - caught*l_i
    - born*(1 - f_beta)*(1 - b) + a_s*(1 - e_s)
  - [0, a_i*l_s, a_i*(l_i - 1), 0]
  - [0, 0, a_r, -a_r]
axes: {g_x: [0, 1], l_s: [0, 1], l_i: [0.9, 1.1]}
