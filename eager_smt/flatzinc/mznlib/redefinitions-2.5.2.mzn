predicate eager_element_2d(
  var int: row, int: first_row, var int: column, int: first_column, int: width, array[int] of var int: x, var int: c);

predicate array_var_int_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var int: x, var int: c) =
  eager_element_2d(idx1, min(index_set_1of2(x)), idx2, min(index_set_2of2(x)), card(index_set_2of2(x)), array1d(x), c);

% This file takes the place of MiniZinc's, so it must define the other types too.
function var int: eager_position(var int: row, set of int: rows, var int: column, set of int: columns) =
  (row - min(rows)) * card(columns) + column - min(columns) + 1;

predicate array_var_bool_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var bool: x, var bool: c) =
  array_var_bool_element(eager_position(idx1, index_set_1of2(x), idx2, index_set_2of2(x)), array1d(x), c);

predicate array_var_float_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var float: x, var float: c) =
  array_var_float_element(eager_position(idx1, index_set_1of2(x), idx2, index_set_2of2(x)), array1d(x), c);

predicate array_var_set_element2d_nonshifted(
  var int: idx1, var int: idx2, array[int, int] of var set of int: x, var set of int: c) =
  array_var_set_element(eager_position(idx1, index_set_1of2(x), idx2, index_set_2of2(x)), array1d(x), c);
