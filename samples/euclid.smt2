; Bounded model checking of Euclid's algorithm by subtraction: from positive numbers up to 40,
; can six steps make one of them zero or negative? They cannot: unsat.
(set-logic QF_LIA)
(define-fun step ((a Int) (b Int) (next_a Int) (next_b Int)) Bool
  (and (= next_a (ite (> a b) (- a b) a)) (= next_b (ite (> b a) (- b a) b))))
(declare-const a0 Int) (declare-const b0 Int)
(assert (and (<= 1 a0 40) (<= 1 b0 40)))
(declare-const a1 Int) (declare-const b1 Int) (assert (step a0 b0 a1 b1))
(declare-const a2 Int) (declare-const b2 Int) (assert (step a1 b1 a2 b2))
(declare-const a3 Int) (declare-const b3 Int) (assert (step a2 b2 a3 b3))
(declare-const a4 Int) (declare-const b4 Int) (assert (step a3 b3 a4 b4))
(declare-const a5 Int) (declare-const b5 Int) (assert (step a4 b4 a5 b5))
(declare-const a6 Int) (declare-const b6 Int) (assert (step a5 b5 a6 b6))
(assert (or (<= a6 0) (<= b6 0)))
(check-sat)
