predicate eager_regular(
  array[int] of var int: xs, int: states, int: symbols, array[int] of int: moves, int: start, set of int: accepting);

predicate fzn_regular(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F) =
  eager_regular(xs, Q, S, array1d(d), q0, F);
