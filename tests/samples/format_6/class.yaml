variables: [X]
processes: {S: [T], A: [X], B: [X], M: [X]}
auxiliaries: {T: A + B}
equations: {X: S - M}
common: [e]
parameters: {alpha_X: 1, e: 1, A_X: e, B_X: e, S_T: 0.5, share_T_1: 0.5}
constraints: [M_X + S_T = 1.5, S_T < 2]
meanings: {e: elasticity of both sources}
ranges: {S_T: [0, 1], alpha_X: "log:0.1:1", share_T_1: shares}
