name: "sigmoid_growth_class"
description: "The class of sigmoid_growth"
variables: [X]
processes:
  S: [X]     # X^2/(k^2 + X^2)
  L1: [X]    # X
equations:
  X: S - L1
# The values at X = 0.9.
parameters:
  alpha_X: 1    # turnover rate of X
  S_X: 0.2      # elasticity of S to X
  L1_X: 1       # elasticity of L1 to X
# What 'genbif sample' draws. The other parameters keep their values.
ranges:
  alpha_X: "log:0.33:3"
  S_X: "0:2"
axes:
  alpha_X: [0.33, 3.0]
  S_X: [0.0, 2.0]
  L1_X: [0.0, 2.0]
