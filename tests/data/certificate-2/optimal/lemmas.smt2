; Each check is unsat: its atoms contradict each other, so their negations make a valid clause.
(set-logic QF_LIA)
(declare-const x1 Int) ; a
(declare-const x2 Int) ; b
(declare-const x6 Int) ; ite
(define-fun a3 () Bool (<= x2 (- 1)))
(define-fun a4 () Bool (<= (+ (* 7 x1) (* 4 x2)) 23))
(define-fun a5 () Bool (<= (+ x1 (* (- 1) x2)) 0))
(define-fun a8 () Bool (<= (+ (* 5 x1) (* 3 x2)) 15))
(define-fun a10 () Bool (<= x6 0))
(define-fun a11 () Bool (<= x6 (- 1)))
(define-fun a19 () Bool (<= x2 0))
(define-fun a20 () Bool (<= x1 3))
(define-fun a21 () Bool (<= x1 2))
(push 1) (assert (not a10)) (assert a11) (check-sat) (pop 1)
(push 1) (assert a19) (assert (not a8)) (assert a20) (check-sat) (pop 1)
(push 1) (assert (not a8)) (assert a21) (assert (not a5)) (check-sat) (pop 1)
(push 1) (assert (not a19)) (assert (not a21)) (assert a4) (check-sat) (pop 1)
(push 1) (assert (not a3)) (assert (not a20)) (assert a4) (check-sat) (pop 1)
