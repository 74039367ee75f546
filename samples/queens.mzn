% n queens on a board of n by n, one in each column, of which none attacks another.
include "alldifferent.mzn";

int: n;
array[1..n] of var 1..n: row;

constraint alldifferent(row);
constraint alldifferent([row[c] + c | c in 1..n]) /\ alldifferent([row[c] - c | c in 1..n]);

solve satisfy;
