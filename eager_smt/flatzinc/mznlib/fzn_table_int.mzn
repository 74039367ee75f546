predicate eager_table(array[int] of var int: xs, array[int] of int: cells);

predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) = eager_table(xs, array1d(tuples));
