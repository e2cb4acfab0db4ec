"""An .ode file with most of what the format allows."""

WHOLE = """\
# a ring of cells, with a forced pool
" {a=2} an active comment
PARAM a=.5,B=2 c=-1e-1
p n=3,zero
par k[1..3]=.25
num w=1.5
!area=pi*a^2
g(u,v)=if((u>v)&(not(v<0)))then(u-v)else(max(u,\\
v)/4)
unused(x)=x+ran(1)
mean=sum(0,n-1)of(shift(x1,i'))/n
r[1..3]=k[j]*x[j]**2
x[1..3]'=-R[j]+g(mean,x[j])+[j*2]/10+zero
dPool/dT=area*heav(t-.35)*sin(w*t)-pool*abs(c)+mod(t+.025,.3)+sign(b)
%[1..2]
y[j]'=shift(r1,[j])-y[j]+atan2(x[j+1],-1)+erf(pool)+besselj(1,x1)
init y[j]=[j]
%
i x1=.3 x2=.8
x[3..3](0)=[j]/2
pool(0)=-1
aux P.E.=ln(x1)+log10(b)+flr(3.5)+lgamma(x2)
bdry x1-x1'
@ total=1,dt=.0001,nout=1000
@ meth=rungekutta,maxstor=20000
done
this is past the end
"""
