% An all-interval series: an order of 0..n-1 in which the steps between neighbours all differ.
include "alldifferent.mzn";

int: n;
array[1..n] of var 0..n-1: note;
array[1..n-1] of var 1..n-1: step;

constraint alldifferent(note) /\ alldifferent(step);
constraint forall(i in 1..n-1)(step[i] = abs(note[i + 1] - note[i]));
constraint symmetry_breaking_constraint(note[1] < note[n] /\ step[1] < step[n - 1]);

solve satisfy;
