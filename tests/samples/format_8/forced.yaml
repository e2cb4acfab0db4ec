variables: {x: a/3}
parameters: {a: 3}
time: {t: 1}
equations: {x: "if(t > 2, a, 0)"}
outputs: {twice: 2*x}
sets: {strong: {a: 9}}
defaults: {time: 2, steps: 2}
