# Sect. 4.5 of Stiefs's thesis. The variables are in units of the steady state, so the parameters are those of the
# generalized model eco_epidemic, and the two shapes are written in terms of their elasticities.
name: eco_epidemic_holling
description: A diseased predator with a type III response and a saturating incidence (Stiefs 2009)
note: The thesis gives no values for f_beta and l_i; they are 0.05 and 1 here, unless stated.
variables: {x: 1.05, ys: 0.98, yi: 1.02, yr: 1}
parameters:
  {g_x: 0.6, l_s: 0.48, l_i: 1, a_x: 1, a_s: 0.4, a_i: 0.9, a_r: 0.25, f_alpha: 0.05, f_beta: 0.05, b: 0.5, e_s: 0.98,
   m_x: 0.1, m_y: 0.1}
definitions:
  # (1 + B)x^2/(1 + Bx^2), where g_x = 2/(1 + B)
  g: 2*x^2/(g_x + (2 - g_x)*x^2)
  # (1 + d + e)ys yi/(1 + d ys + e yi), where l_s = (1 + e)/(1 + d + e) and l_i = (1 + d)/(1 + d + e)
  l: ys*yi/(l_s + l_i - 1 + (1 - l_s)*ys + (1 - l_i)*yi)
  healthy: b*ys + (1 - b)*yr
equations:
  x: a_x*(x - m_x*x^2 - (1 - m_x)*g*((1 - f_alpha)*healthy + f_alpha*yi))
  ys: a_s*(e_s*g*((1 - f_beta)*healthy + f_beta*yi) + (1 - e_s)*yr - m_y*ys - (1 - m_y)*l)
  yi: a_i*(l - yi)
  yr: a_r*(yi - yr)
domain: [x >= 0, ys >= 0, yi >= 0, yr >= 0]
