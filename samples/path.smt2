; A path of five straight segments from (0, 0) to (10, 10), around three rectangles.
; A segment is clear of a rectangle if both its ends lie beyond the same side.
(set-logic QF_LRA)
(define-fun misses ((x Real) (y Real) (u Real) (v Real)
                    (left Real) (right Real) (bottom Real) (top Real)) Bool
  (or (and (< x left) (< u left)) (and (> x right) (> u right))
      (and (< y bottom) (< v bottom)) (and (> y top) (> v top))))
(define-fun segment ((x Real) (y Real) (u Real) (v Real)) Bool
  (and (<= 0 u 10) (<= 0 v 10)
       (<= (+ (- u x) (- v y)) 9) ; no segment gains more than 9 toward the goal
       (misses x y u v 2 3 0 7) (misses x y u v 5 6 3 10) (misses x y u v 8 10 0 1.5)))
(declare-const x1 Real) (declare-const y1 Real)
(declare-const x2 Real) (declare-const y2 Real)
(declare-const x3 Real) (declare-const y3 Real)
(declare-const x4 Real) (declare-const y4 Real)
(assert (segment 0 0 x1 y1))
(assert (segment x1 y1 x2 y2))
(assert (segment x2 y2 x3 y3))
(assert (segment x3 y3 x4 y4))
(assert (segment x4 y4 10 10))
(check-sat)
