include "fzn_table_int.mzn";

predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: tuples) =
  eager_table([bool2int(b) | b in xs], [bool2int(b) | b in array1d(tuples)]);
